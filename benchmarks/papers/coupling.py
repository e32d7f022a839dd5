"""Mutual mode entropy: its known answers, its speed, and real pairs of channels."""

from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import ordwatch
from cases import bonn, edf
from measuring import fastest
from ordwatch._arrays import Floats
from pages import table
from papers import RNG, claims, panels, picture

SCALES, COUNT = range(1, 11), 5040
KNOWN = (0.91262435, 2.09232599, 1.93238945)


def blocked_pairwise(u: Floats, v: Floats) -> Floats:
    """The baseline: one coordinate at a time, in blocks that stay in the cache."""
    radius, values = 0.2 * (u.std(ddof=1) + v.std(ddof=1)) / 2, []
    for scale in SCALES:
        phi = []
        for length in (2, 3):
            means = (x[: len(x) // scale * scale].reshape(-1, scale).mean(axis=1) for x in (u, v))
            shapes = (sliding_window_view(each, length) for each in means)
            own, other = ((each - each.mean(axis=1, keepdims=True)).T.copy() for each in shapes)
            matches = []
            for start in range(0, own.shape[1], 256):
                apart = np.abs(own[:, start : start + 256, np.newaxis] - other[:, np.newaxis])
                matches.append((apart.max(axis=0) < radius).sum(axis=1))
            phi.append(np.log(np.maximum(np.concatenate(matches), 1) / other.shape[1]).mean())
        values.append(phi[0] - phi[1])
    return np.array(values)


def coupling() -> str:
    (eyes, _, labels), (seizure, _, sites) = edf("eyes_closed"), edf("temporal_lobe_seizure")
    pairs = {
        "Eyes closed, O1 and O2": eyes[[labels.index("O1.."), labels.index("O2..")], :COUNT],
        f"Before the seizure, {sites[0]} and {sites[1]}": seizure[:2, 10_000 : 10_000 + COUNT],
        f"In the seizure, {sites[0]} and {sites[1]}": seizure[:2, 37_000 : 37_000 + COUNT],
    }
    figure, axes = panels(3, 2)
    rows, shifts, differing = [], [], []
    for column, (name, (u, v)) in enumerate(pairs.items()):
        test = ordwatch.surrogate_test(u, v, scales=SCALES, rng=RNG)
        np.testing.assert_allclose(test.value, blocked_pairwise(u, v), atol=1e-12)
        ours = fastest(partial(ordwatch.mutual_mode_entropy, u, v, scales=SCALES))
        theirs = fastest(partial(blocked_pairwise, u, v))
        differing.append(int((test.p <= 0.05).sum()))
        rows.append(
            [
                name,
                f"{1e3 * ours:.1f}",
                f"{1e3 * theirs:.0f}",
                f"{theirs / ours:.0f}",
                differing[-1],
                f"{test.unmatched.max():.1%}",
            ]
        )
        top, bottom = axes[column], axes[column + 3]
        top.fill_between(
            SCALES,
            test.surrogates.min(0),
            test.surrogates.max(0),
            color="0.8",
            label="39 surrogates",
        )
        for axis in (top, bottom):
            axis.plot(SCALES, test.value, "o-", markersize=3, label="As recorded")
        for snr, style in ((20, "s--"), (10, "^:"), (0, "x-.")):
            first, second = (
                x + x.std() * 10 ** (-snr / 20) * RNG.standard_normal(COUNT) for x in (u, v)
            )
            noisy = ordwatch.mutual_mode_entropy(first, second, scales=SCALES)
            bottom.plot(SCALES, noisy, style, markersize=3, label=f"Noise at {snr} dB")
            shifts += [np.abs(noisy - test.value)] * (snr == 20)
        for axis in (top, bottom):
            axis.set(xlabel="Scale", ylabel="Mutual mode entropy")
            axis.legend(fontsize=8)
        top.set_title(name, fontsize=10)
    found = ordwatch.mutual_mode_entropy(bonn("A_Z")[0], bonn("B_O")[0], scales=[1, 5, 10])
    shift = np.max(shifts, axis=0)
    summary = claims(
        (
            f"Z001 against O001 gives {', '.join(map(str, KNOWN))}",
            ", ".join(f"{each:.8f}" for each in found),
            np.allclose(found, KNOWN, 0, 1e-8),
        ),
    )
    summary += (
        f"\n\nThe pairs differ from their surrogates (p = 0.05) at {sum(differing)} of 30 scales. "
        f"Noise at 20 dB moves a curve by up to {shift[0]:.2f} at scale 1, and by up to "
        f"{shift[4:].max():.2f} from scale 5 on."
    )
    header = [
        "Pair, N = 5040, 10 scales",
        "OrdWatch, ms",
        "NumPy, ms",
        "Times faster (target 50)",
        "Scales unlike surrogates",
        "Most unmatched",
    ]
    return f"{summary}\n\n{table(header, rows)}" + picture(
        figure, "coupling", "Mutual mode entropy against surrogates, and with noise"
    )
