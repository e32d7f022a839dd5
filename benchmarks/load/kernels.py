"""The counter and the batch functions beside their peers, on one core."""

import contextlib
import io
import re
import statistics
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import numba
import numpy as np

from cases import BONN_SETS, bonn
from measuring import fastest, one_core
from ordwatch import OrdinalCounter, entropy
from ordwatch._arrays import Floats, Ints
from ordwatch.ordinal import packed, patterns, weights
from pages import table

CHANNELS, WINDOW, HOP, HOPS = 64, 10_000, 100, 60
SCALES = range(1, 21)
RNG = np.random.default_rng()


def _recompute(window: Floats) -> Floats:
    """rcmpe by antropy: plain PE of the moving sum of s samples, at delay s."""
    import antropy

    values = np.empty((len(window), len(SCALES)))
    for channel, signal in enumerate(window):
        sums = signal
        for scale in SCALES:
            sums = sums[:-1] + signal[scale - 1 :] if scale > 1 else sums
            values[channel, scale - 1] = antropy.perm_entropy(sums, 4, scale, normalize=True)
    return values


def _hops(
    signal: Floats, window: int = WINDOW, order: int = 4, **settings: Any
) -> Callable[[], Floats]:
    """Work that pushes and reads HOPS times, on a counter that is full."""
    counter = OrdinalCounter(len(signal), window, order, **{"scales": SCALES, **settings})
    counter.push(signal[:, :window])
    hops = [hop.copy() for hop in np.hsplit(signal[:, window:], HOPS)]

    def work() -> Floats:
        for hop in hops:
            counter.push(hop)
            values = counter.entropy()
        return values

    return work


def _increment(codes: Ints, counts: Ints) -> None:
    for code in codes:
        counts[code] += 1


def counter() -> str:
    length = WINDOW + HOP * HOPS
    white = RNG.standard_normal((CHANNELS, length))
    real = np.vstack([bonn(name).reshape(25, -1)[:13, :length] for name in BONN_SETS])[:CHANNELS]
    np.testing.assert_allclose(_hops(white)(), _recompute(white[:, -WINDOW:]), rtol=0, atol=1e-12)
    codes = RNG.integers(0, 24, CHANNELS * HOP * len(SCALES), np.uint8)
    works: list[tuple[Callable[[], object], int]] = [
        (partial(_recompute, white[:, -WINDOW:]), 1),
        (_hops(white), HOPS),
        (_hops(white, method="cmpe"), HOPS),
        (_hops(real), HOPS),
        (_hops(real, weighting="amplitude"), HOPS),
        (partial(numba.njit(_increment), codes, np.zeros(24, np.int64)), 1),
    ]
    with one_core():  # interleaved, so that a busy moment hits all alike
        rounds = [[fastest(work, 3) / count for work, count in works] for _ in range(9)]
    peer, own, cmpe, plain, aape, floor = seconds = [
        statistics.median(each) for each in zip(*rounds, strict=True)
    ]
    rows = [
        (f"antropy {version('antropy')}, recomputing each window", "", ""),
        ("rcmpe", f"{peer / own:.0f} times as fast as antropy", "1000"),
        ("cmpe", f"{cmpe / own:.2f} times rcmpe's cost", "at most 3"),
        ("rcmpe on integer EEG (Bonn)", "", ""),
        (
            "AAPE with split ties on the same",
            f"{aape / plain:.2f} times the unweighted cost",
            "at most 3",
        ),
        (
            "The floor: one histogram increment",
            f"rcmpe, which adds and retires, is {own / floor:.1f} of these",
            "",
        ),
    ]
    cells = [
        (name, f"{1e3 * taken:.3f}", f"{1e9 * taken / len(codes):.2f}", *rest)
        for (name, *rest), taken in zip(rows, seconds, strict=True)
    ]
    return table(["Work", "ms per hop", "ns per sample and scale", "Ratio", "Target"], cells)


def batch() -> str:
    import antropy
    import EntropyHub
    import neurokit2
    import ordpy

    million, x = RNG.standard_normal(10**6), RNG.standard_normal(100_000)
    ten, hub = range(1, 11), EntropyHub.MSobject("PermEn", m=4)
    cases: list[tuple[str, str, Callable[[], object], Callable[[], object]]] = [
        (
            f"PE, order {m}, a million samples",
            "antropy",
            partial(entropy, million, m),
            partial(antropy.perm_entropy, million, m),
        )
        for m in (3, 4, 5, 6)
    ]
    multiscale = partial(entropy, x, 4, scales=ten, method="mpe")
    weighted, aape = (partial(entropy, x, 4, weighting=name) for name in ("variance", "amplitude"))
    cases += [
        ("MPE, 10 scales", "EntropyHub", multiscale, partial(EntropyHub.MSEn, x, hub, Scales=10)),
        (
            "MPE, 10 scales",
            "neurokit2",
            multiscale,
            partial(neurokit2.entropy_multiscale, x, scale=list(ten), dimension=4, method="MSPEn"),
        ),
        ("Weighted PE", "EntropyHub", weighted, partial(EntropyHub.PermEn, x, 4, Typex="weighted")),
        (
            "Weighted PE",
            "neurokit2",
            weighted,
            partial(neurokit2.entropy_permutation, x, dimension=4, weighted=True),
        ),
        ("Weighted PE", "ordpy", weighted, partial(ordpy.weighted_permutation_entropy, x, 4)),
        ("AAPE", "EntropyHub", aape, partial(EntropyHub.PermEn, x, 4, Typex="ampaware")),
    ]
    rows = []
    with one_core(), contextlib.redirect_stdout(io.StringIO()):
        for name, peer, own_work, peer_work in cases:
            rounds = [(fastest(own_work, 5), fastest(peer_work, 1)) for _ in range(5)]
            own, other = np.min(rounds, axis=0)  # interleaved, so a slow spell hits both
            target = 12 if peer == "antropy" else 100
            rows.append(
                [
                    name,
                    f"{1e3 * own:.2f}",
                    f"{peer} {version(peer)}",
                    f"{1e3 * other:.0f}",
                    f"{other / own:.0f}",
                    target,
                ]
            )
    return table(["Work", "OrdWatch, ms", "Peer", "Peer, ms", "Times as fast", "Target"], rows)


def growth() -> str:
    changes: dict[str, dict[str, Any]] = {
        "The reference workload": {},
        "640 channels": {"channels": 640},
        "A window of 100,000": {"window": 100_000},
        "200 scales": {"scales": range(1, 201)},
        "Order 5 (5 times the patterns)": {"order": 5},
        "Order 6 (30 times)": {"order": 6},
        "Order 7 (210 times)": {"order": 7},
    }
    rows = []
    for name, settings in changes.items():
        signal = RNG.standard_normal(
            (settings.pop("channels", CHANNELS), settings.get("window", WINDOW) + HOP * HOPS)
        )
        tracemalloc.start()
        held = OrdinalCounter(
            len(signal),
            settings.get("window", WINDOW),
            settings.get("order", 4),
            scales=settings.get("scales", SCALES),
        )
        megabytes = tracemalloc.get_traced_memory()[0] / 1e6
        tracemalloc.stop()
        del held
        with one_core():
            hop = fastest(_hops(signal, **settings)) / HOPS
        each = hop / (len(signal) * HOP * len(settings.get("scales", SCALES)))
        rows.append([name, f"{1e3 * hop:.2f}", f"{1e9 * each:.1f}", f"{megabytes:.1f}"])
    return table(["Change", "ms per hop", "ns per sample and scale", "MB"], rows)


def vectors() -> str:
    """Counts the floating-point instructions in the generated code of the pattern loops."""
    types, rows = numba.types, []
    floats, ints, number = types.CPointer(types.float64), types.CPointer(types.int64), types.int64
    loops: list[tuple[Any, tuple[Any, ...]]] = [
        (packed.pack, (floats, number, number, number)),
        (patterns.encode, (floats, number, number, ints, number, types.boolean)),
        (weights.weigh, (floats, number, number, floats, number, number, types.float64)),
    ]
    for loop, signature in loops:
        fresh = numba.njit(loop.py_func, no_cpython_wrapper=True, error_model="numpy")
        fresh.compile(signature)  # code from the cache cannot be inspected
        found = re.findall(
            r"\bv?(?:cmp\w*|u?comi|add|sub|mul)([ps])d\b", fresh.inspect_asm(signature)
        )
        rows.append([f"`{loop.__name__}`", found.count("p"), found.count("s")])
    return table(["Loop (x86-64)", "Vector instructions", "Scalar instructions"], rows)
