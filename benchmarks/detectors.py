"""The detectors beside their baselines, on fresh random seeds, through the code of `analyze`.

Run: python benchmarks/detectors.py [PART ...] [--write]
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

import cases
from analysing import Rows, analysed
from cases import Case, f1, hits
from ordwatch._arrays import Floats
from ordwatch.sources.synthetic import EPOCH_BOUNDARIES, EPOCH_RATE, synthetic_signal
from pages import chosen, publish, table

PAGE = "detectors.md"
SEEDS = 10
RNG = np.random.default_rng()
# The paper's signals are scored as they are.
AS_GIVEN = {"filter": {"highpass": 0, "lowpass": 0, "notch": []}, "quality": {"enabled": False}}


def run(samples: Floats, rate: float, preset: str = "eeg", **overrides: Any) -> Rows:
    """The rows of events.tsv."""
    return analysed(samples, rate, preset, overrides, every=60)["events"]


def times(rows: Rows, kind: str, whole: bool = False, column: str = "onset") -> Floats:
    wanted = (r for r in rows if r["trial_type"] == kind and (r["channel"] == "n/a") == whole)
    return np.array([float(row[column]) for row in wanted])


def spread(values: list[float]) -> str:
    return f"{np.mean(values):.3f} ({min(values):.3f})" if len(values) > 1 else f"{values[0]:.3f}"


def splice() -> str:
    sets = [[cases.splice(RNG, matched) for _ in range(SEEDS)] for matched in (False, True)]
    result = [["Target", "0.95", "0.90", "8 s"]]
    for name, rule in (("Default", "calibrated"), ("Published rule", "published")):
        scores, delays = [], []
        for group in sets:
            found = [run(case.samples, case.rate, boundaries={"rule": rule}) for case in group]
            pairs = list(zip(found, group, strict=True))
            scores.append(spread([f1(times(r, "boundary"), case.truth, 2) for r, case in pairs]))
            for rows in found:
                delays += [*times(rows, "boundary", column="detected_at") - times(rows, "boundary")]
        result.append([name, *scores, f"{max(delays):.1f} s"])
    header = f"F1, mean (least) of {SEEDS}", "F1, level-matched", "Longest onset to `detected_at`"
    return table(["Detector", *header], result)


def noise() -> str:
    result = []
    for kind in ("white", "1/f", "AR"):
        for rate in (128, 256, 1000):
            samples = np.empty((64, 3600 * rate), np.float32)
            for row in samples:
                row[:] = cases.stationary(kind, rate, (1, len(row)), RNG)
            rows = run(samples, rate)  # type: ignore[arg-type]
            published = run(samples[0], rate, boundaries={"rule": "published"})
            one = len(times(rows, "boundary")) / 64
            samples[1:] = 0.5 * samples[1:] + samples[0]
            counts = (times(each, "boundary", True) for each in (rows, run(samples, rate)))  # type: ignore[arg-type]
            baseline = len(times(published, "boundary"))
            result.append([kind, rate, f"{one:.2f}", *map(len, counts), baseline])
    whole = "Whole of 64, independent", "Whole of 64, correlated 0.8"
    return table(["Noise", "Hz", "1 channel (64 h)", *whole, "Published rule, 1 channel"], result)


def recordings() -> str:
    seizure = times(run(*cases.edf("temporal_lobe_seizure")[:2]), "boundary", True)
    (opened, rate, _), (closed, _, _) = cases.edf("eyes_open"), cases.edf("eyes_closed")
    eyes = times(run(np.hstack([opened, closed]), rate), "boundary", True)
    join = opened.shape[1] / rate
    rows = [
        ("Seizure: from 336 to 362 s", seizure[(seizure >= 336) & (seizure <= 362)]),
        ("Seizure: before 300 s", seizure[seizure < 300]),
        (
            f"Eyes open, then closed: within 3 s of the join at {join:g} s",
            eyes[abs(eyes - join) <= 3],
        ),
        ("Eyes open, then closed: elsewhere", eyes[abs(eyes - join) > 3]),
    ]
    listed = [(name, ", ".join(f"{t:g}" for t in found) or "none") for name, found in rows]
    return table(["Recording", "Whole-recording boundaries, s"], listed)


def _baseline(case: Case, name: str) -> Floats:
    band = signal.butter(2, (300, 3000), "band", fs=case.rate, output="sos")
    x = signal.sosfiltfilt(band, case.samples)
    if name == "MAD":
        height, limit = np.abs(x), 4 * np.median(np.abs(x)) / 0.6745
    else:
        height = np.convolve(x**2 - np.roll(x, 1) * np.roll(x, -1), np.bartlett(7), "same")
        limit = 8 * height.mean()
    return signal.find_peaks(height, float(limit), distance=0.002 * case.rate)[0] / case.rate


def _spike_detectors() -> dict[str, Callable[[Case], Floats]]:
    return {
        "Default": lambda c: times(run(c.samples, c.rate, "neural"), "spike"),
        "With `most_raised = 1`": lambda c: times(
            run(c.samples, c.rate, "neural", spikes={"most_raised": 1.0}), "spike"
        ),
        "Published rule": lambda c: times(
            run(c.samples, c.rate, "neural", spikes={"rule": "published"}), "spike"
        ),
        "4 x MAD": lambda c: _baseline(c, "MAD"),
        "Energy operator, 8 x mean": lambda c: _baseline(c, "energy"),
    }


def traces() -> str:
    real, result = [cases.extracellular(number) for number in (1, 2)], []
    for name, detect in _spike_detectors().items():
        cells = []
        for case in real:
            found = hits(flags := detect(case), case.truth, 2.5e-3)
            cells += [f"{found} of {len(case.truth)}", str(len(flags) - found)]
        result.append([name, *cells])
    return table(
        ["Detector", "Trace 1: found", "Other flags", "Trace 2: found", "Other flags"], result
    )


def injection() -> str:
    seeds = range(2 * SEEDS)
    groups = [([cases.injection(RNG, peak) for _ in seeds], 1e-3) for peak in (4, 6, 10)]
    groups.append(([cases.needle_emg()], 2e-3))
    quiet = [cases.injection(RNG, 0) for _ in range(3)]
    result = [["Target", "0.83", "0.96", "0.97", "0.85", "1"]]
    for name, detect in _spike_detectors().items():
        scores = [spread([f1(detect(c), c.truth, near) for c in group]) for group, near in groups]
        result.append([name, *scores, f"{np.mean([len(detect(c)) for c in quiet]) / 60:.2f}"])
    header = f"F1 at peak 4, mean (least) of {len(seeds)}", "Peak 6", "Peak 10", "Needle EMG"
    return table(["Detector", *header, "False flags a second"], result)


def epochs() -> str:
    def score(runs: list[Floats]) -> str:
        true = np.mean([hits(found, EPOCH_BOUNDARIES, 1.25) for found in runs])
        return f"{true / 6:.2f}, {(np.mean([len(found) for found in runs]) - true) / 6:.2f}"

    signals = [[synthetic_signal("seven-epochs", snr=db) for _ in range(40)] for db in (5, 10, 15)]
    result = []
    for name, weighting in (("PE", "none"), ("AAPE", "amplitude")):
        for prefilter in ("none", "wavelet"):
            rule = {"window": 2.5, "order": 3, "weighting": weighting, "prefilter": prefilter}
            chosen_rule = {"boundaries": {"rule": "published", "published": rule}, **AS_GIVEN}
            cells = [
                score([times(run(x, EPOCH_RATE, "eeg", **chosen_rule), "boundary") for x in group])
                for group in signals
            ]
            result.append([name + (", db8 first" if prefilter == "wavelet" else ""), *cells])
    for count in (6, 10):
        guesses = [(np.arange(count) + RNG.random()) * 49 / count for _ in range(1000)]
        result.append([f"Blind: {count} evenly spaced guesses", *[score(guesses)] * 3])
    return table(["Published rule", "TPS, FPS at 5 dB", "10 dB", "15 dB"], result)


def impulse() -> str:
    result = []
    for name, weighting in (("PE", "none"), ("AAPE", "amplitude")):
        rule = {"rule": "published", "published": {"window": 2.5, "weighting": weighting}}
        found = false = 0
        for _ in range(40):
            samples = RNG.standard_normal(1000)
            samples[700] += np.sqrt(100 * len(samples))  # 20 dB above the noise
            flags = times(run(samples, EPOCH_RATE, "eeg", spikes=rule, **AS_GIVEN), "spike")
            found += int((abs(flags - 35) < 0.1).any())
            false += int((abs(flags - 35) >= 0.1).sum())
        result.append([name, f"{found} of 40", false])
    return table(["Published rule", "Spikes found", "Other flags"], result)


if __name__ == "__main__":
    PARTS = {f.__name__: f for f in (splice, noise, recordings, injection, traces, epochs, impulse)}
    for part in chosen(PARTS):
        publish(PAGE, part, PARTS[part]())
