"""The counter on the reference workload, beside antropy recomputing each window.

Run: python benchmarks/counter.py
"""

import os
import statistics
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import antropy
import numpy as np
from numpy.typing import NDArray

from hardware import describe_hardware
from ordwatch import OrdinalCounter

CHANNELS, WINDOW, ORDER, HOP = 64, 10_000, 4, 100
SCALES = range(1, 21)
ROUNDS, HOPS_PER_ROUND = 9, 200
TARGET = 200

Signal = NDArray[np.float64]


def recompute(window: Signal) -> Signal:
    """rcmpe by antropy: plain PE of the moving sum of s samples, at delay s."""
    values = np.empty((len(window), len(SCALES)))
    for channel, signal in enumerate(window):
        sums = signal
        for scale in SCALES:
            if scale > 1:
                sums = sums[:-1] + signal[scale - 1 :]
            values[channel, scale - 1] = antropy.perm_entropy(sums, ORDER, scale, normalize=True)
    return values


def timed(work: Callable[[], Signal]) -> tuple[float, Signal]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def run_counter(signal: Signal, **settings: Any) -> tuple[float, Signal]:
    """Seconds per hop (one push and one read), and the last values."""
    counter = OrdinalCounter(CHANNELS, WINDOW, ORDER, scales=SCALES, **settings)
    counter.push(signal[:, :WINDOW])
    counter.entropy()
    hops = [hop.copy() for hop in np.hsplit(signal[:, WINDOW:], HOPS_PER_ROUND)]

    def work() -> Signal:
        for hop in hops:
            counter.push(hop)
            values = counter.entropy()
        return values

    seconds, values = timed(work)
    return seconds / HOPS_PER_ROUND, values


def main() -> int:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    signal = np.random.default_rng().standard_normal((CHANNELS, WINDOW + HOP * HOPS_PER_ROUND))
    peer = f"antropy {version('antropy')}, recomputing"
    times: dict[str, list[float]] = {}
    for _ in range(ROUNDS):  # interleaved, so that a busy moment hits all alike
        peer_seconds, expected = timed(lambda: recompute(signal[:, -WINDOW:]))
        seconds, values = run_counter(signal)
        np.testing.assert_allclose(values, expected, rtol=0, atol=1e-12)
        for name, taken in {
            peer: peer_seconds,
            "counter, rcmpe": seconds,
            "counter, cmpe": run_counter(signal, method="cmpe")[0],
            "counter, AAPE": run_counter(signal, weighting="amplitude")[0],
        }.items():
            times.setdefault(name, []).append(taken)

    print(describe_hardware())
    print(f"{CHANNELS} channels of white noise, window {WINDOW}, order {ORDER}, scales 1-20,")
    print(f"read every {HOP} samples, one core, median of {ROUNDS} rounds\n")
    print(f"{'':28}{'ms per hop':>12}{'ns per sample and scale':>26}")
    medians = {name: statistics.median(taken) for name, taken in times.items()}
    for name, seconds in medians.items():
        print(
            f"{name:28}{seconds * 1e3:12.3f}{seconds * 1e9 / (CHANNELS * HOP * len(SCALES)):26.2f}"
        )
    ratio = medians[peer] / medians["counter, rcmpe"]
    print(f"\nThe counter is {ratio:.0f} times faster, with the same values (target: {TARGET}).")
    return 0 if ratio >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
