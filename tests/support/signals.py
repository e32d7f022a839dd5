"""Small signals and files, and running the pipeline over them."""

import csv

import edfio
import numpy as np
from scipy import signal

from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame
from ordwatch.pipeline.settings import build_settings
from ordwatch.signal import Channel, Chunk, Signal
from ordwatch.sources.files import open_recording

UNFILTERED = {"filter": {"highpass": 0, "lowpass": 0, "notch": []}}
UNFILTERED_TOML = "filter = { highpass = 0, lowpass = 0, notch = [] }"
LOW_ENTROPY = """
window = 1.0
[[alarms]]
name = "Too regular"
measure = "rcmpe"
scale = 1
low = 0.6
hold = 0.5
hysteresis = 0.05
priority = "high"
"""


def tone(count, first=0):
    """Two channels of low entropy."""
    return 2 * np.sin(0.21 * (first + np.arange(count)) + np.array([[0], [1]]))


def noise(channels, count, seed=0):
    return np.random.default_rng(seed).standard_normal((channels, count))


def slow_eeg(channels, seconds, rate, seed=0):
    """Anaesthetised EEG in uV: slow waves with alpha on them."""
    white = noise(channels, round(seconds * rate), seed)
    bands = (signal.butter(2, band, "band", fs=rate, output="sos") for band in ((1, 4), (8, 13)))
    x = sum(signal.sosfilt(sections, white) for sections in bands)
    return 20 * x / x.std()


def series(frames, name, row=None):
    """The frames' times, and a quantity: pooled, or of one channel."""
    readings = [frame.reading(name) for frame in frames]
    values = [each.value if row is None else each.values[row] for each in readings]
    return np.array([frame.time for frame in frames]), np.array(values)


def make_pipeline(labels, rate, preset="eeg", unit="", **overrides):
    if isinstance(labels, int):
        labels = [f"c{index}" for index in range(labels)]
    source = Signal("test", rate, tuple(Channel(label, unit=unit) for label in labels))
    return Pipeline(source, build_settings(preset, overrides))


def feed(pipeline, items):
    """The frames and the events that the items give."""
    results = [result for item in items for result in pipeline.push(item)]
    return tuple([r for r in results if isinstance(r, kind)] for kind in (Frame, Event))


def process(samples, rate, preset="eeg", **overrides):
    samples = np.atleast_2d(samples)
    return feed(make_pipeline(len(samples), rate, preset, **overrides), [Chunk(samples)])


def of_kind(events, trial_type, channel=None):
    return [e for e in events if e.trial_type == trial_type and channel in (None, e.channel)]


def write_edf(path, samples, rate, labels=None, annotations=None):
    is_bdf = path.suffix == ".bdf"
    signal, file = (edfio.BdfSignal, edfio.Bdf) if is_bdf else (edfio.EdfSignal, edfio.Edf)
    labels = labels or [f"c{index}" for index in range(len(samples))]
    signals = [
        signal(row, rate, label=label, physical_dimension="uV")
        for row, label in zip(samples, labels, strict=True)
    ]
    marks = annotations and [edfio.EdfAnnotation(*annotation) for annotation in annotations]
    file(signals, annotations=marks).write(path)
    return path


def read_table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t" if path.suffix == ".tsv" else ","))


def read_whole(path, rate=None):
    """A file's recording, its samples, and its gaps and markers."""
    recording = open_recording(path, rate)
    items = list(recording.items())
    samples = np.hstack([item.samples for item in items if isinstance(item, Chunk)])
    return recording, samples, [item for item in items if not isinstance(item, Chunk)]
