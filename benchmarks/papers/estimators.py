"""The spread, bias and coverage of the entropy estimators."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

import ordwatch
from cases import BONN_SETS, bonn, stationary
from ordwatch._arrays import Floats
from ordwatch.sources.synthetic import SIGNALS, natural_size
from pages import table
from papers import RNG, at_scales, claims, panels, picture

SCALES = range(1, 21)


def arma(ar: list[float], ma: list[float], shape: tuple[int, int]) -> Floats:
    white = RNG.standard_normal((shape[0], shape[1] + 1000))
    noise: Floats = signal.lfilter([1.0, *ma], [1.0, *(-each for each in ar)], white)
    return noise[:, 1000:]


def fractional(hurst: float, count: int) -> Floats:
    """Exact fractional Gaussian noise, by embedding its covariance in a circulant matrix."""
    rho = ordwatch.fractional_autocorrelation(hurst)(np.arange(count + 1))
    power = np.fft.rfft(np.concatenate([rho, rho[-2:0:-1]])).real.clip(0)
    return np.fft.irfft(np.sqrt(power) * np.fft.rfft(RNG.standard_normal(2 * count)))[:count]


def spread() -> str:
    groups = {
        "white noise": [stationary("white", 1, (200, 4097), RNG)],
        "1/f noise": [stationary("1/f", 1, (200, 4097), RNG)],
        "Bonn": [bonn(name) for name in BONN_SETS],
    }
    figure, axes = panels(3)
    rows = []
    for axis, (name, sets) in zip(axes, groups.items(), strict=True):
        mpe, impe = (
            np.mean([ordwatch.entropy(x, 4, scales=SCALES, method=m).std(axis=0) for x in sets], 0)
            for m in ("mpe", "impe")
        )
        axis.plot(SCALES, mpe, "o-", SCALES, impe, "s-", markersize=3)
        axis.set(title=name, xlabel="Scale", ylabel="Standard deviation")
        axis.legend(["MPE", "IMPE"])
        lower = int((impe < mpe)[1:].sum())
        found = f"Lower at {lower} of 19 scales; {impe[-1] / mpe[-1]:.2f} times MPE's at scale 20"
        rows.append((f"IMPE has a lower spread than MPE on {name}", found, at_scales(lower, 19)))
    return claims(*rows) + picture(figure, "spread", "Spread of MPE and IMPE by scale")


def variance() -> str:
    x, methods = RNG.standard_normal((2000, 2000)), ("mpe", "cmpe", "rcmpe", "dpe", "cdpe", "rcdpe")
    values = np.array(
        [ordwatch.entropy(x, 3, scales=SCALES, method=m, normalize=False) for m in methods]
    )
    biases, variances = values.mean(axis=1) - np.log(6), values.var(axis=1)
    figure, (left, right) = panels(2)
    for index, marker in enumerate("osd^vx"):
        left.semilogy(SCALES, variances[index], marker + "-", markersize=3, label=methods[index])
        right.plot(SCALES, biases[index], marker + "-", markersize=3)
    left.set(xlabel="Scale", ylabel="Variance (nats²)")
    right.set(xlabel="Scale", ylabel="Bias (nats)")
    figure.legend(loc="outside right center")
    lowest = int((variances[:, 1:].argmin(axis=0) == 5).sum())
    own, mpe = biases[5], biases[0]
    return claims(
        (
            "rcdpe has the lowest variance",
            f"Lowest of the six at {lowest} of 19 scales",
            at_scales(lowest, 19),
        ),
        (
            "rcdpe's bias does not change with scale",
            f"{own.min():.5f} to {own.max():.5f} nats; MPE's: {mpe[0]:.5f} to {mpe[-1]:.5f}",
            np.ptp(own) < 0.2 * abs(own[0]),
        ),
        (
            f"The bias is -(K - 1) / (2n), here {-2.5 / 1998:.5f} nats",
            f"{own[0]:.5f} nats at scale 1: overlapping patterns are not independent",
            abs(own[0] * 1998 / -2.5 - 1) < 0.1,
        ),
    ) + picture(figure, "variance", "Variance and bias of the six methods by scale")


def closed_forms() -> str:
    count = 1 << 20
    models = [([0.9], []), ([1.2, -0.6], []), ([], [0.8]), ([], [0.5, 0.9])]
    pairs = [
        (
            f"ar={ar}" if ar else f"ma={ma}",
            arma(ar, ma, (1, count))[0],
            ordwatch.arma_autocorrelation(ar, ma),
        )
        for ar, ma in models
    ]
    groups = {
        "Fractional": [
            (f"H={h}", fractional(h, count), ordwatch.fractional_autocorrelation(h))
            for h in (0.2, 0.9)
        ],
        "AR": pairs[:2],
        "MA": pairs[2:],
    }
    figure, axes = panels(3)
    rows = []
    for axis, (name, members) in zip(axes, groups.items(), strict=True):
        worst = 0.0
        for label, x, rho in members:
            exact, found = (
                ordwatch.gaussian_entropy(rho, scales=SCALES),
                ordwatch.entropy(x, scales=SCALES),
            )
            [line] = axis.plot(SCALES, exact, label=label)
            axis.plot(SCALES, found, "o", color=line.get_color(), markersize=3)
            worst = max(worst, np.abs(found - exact).max())
        axis.set(title=f"{name} noise", xlabel="Scale", ylabel="rcmpe, order 3")
        axis.legend()
        rows.append(
            (
                f"{name} noise follows the closed form",
                f"Differs by at most {worst:.4f}",
                worst < 0.002,
            )
        )
    return claims(*rows) + picture(
        figure, "closed-forms", "Closed forms as lines, simulations as dots"
    )


def coverage() -> str:
    rows = []
    for ar in ([0.9], [0.5], [0.2], [-0.7], [1.2, -0.6], [0.5, 0.3], [1.8, -0.95]):
        long, cells = arma(ar, [], (1, 20_000_000))[0], []
        for order in (3, 4):
            truth = ordwatch.entropy(long, order)
            for count in (2000, 10_000):
                x = arma(ar, [], (2000, count))
                _, low, high = ordwatch.entropy_interval(x, order)
                theory = ordwatch.entropy_statistics(x, order)
                naive = np.abs(theory.corrected - truth) <= 1.96 * np.sqrt(theory.cramer_rao)
                cells.append(
                    f"{np.mean((low <= truth) & (truth <= high)):.1%} ({naive.mean():.0%})"
                )
        rows.append([", ".join(map(str, ar)), *cells])
    return table(
        ["AR coefficients", "Order 3, N = 2000", "N = 10,000", "Order 4, N = 2000", "N = 10,000"],
        rows,
    )


def signals() -> str:
    figure, axes = panels(3, 3)
    for axis, name in zip(axes, SIGNALS, strict=True):
        x, (rate, seconds) = ordwatch.synthetic_signal(name, rng=RNG), natural_size(name)
        size = len(x) // 10
        windows = sliding_window_view(x, size)[:: size // 10]
        values = ordwatch.entropy(
            windows, 4 if size > 500 else 3, scales=range(1, 13), method="impe"
        )
        extent = size / rate / 2, seconds - size / rate / 2, 0.5, 12.5
        image = axis.imshow(
            values.T, origin="lower", aspect="auto", extent=extent, vmin=0.2, vmax=1
        )
        axis.set(title=name, xlabel="Time (s)", ylabel="Scale")
    figure.colorbar(image, ax=axes, label="IMPE", shrink=0.5)
    return picture(figure, "signals", "IMPE of each test signal by scale and time").strip()
