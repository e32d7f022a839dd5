from dataclasses import astuple

import numpy as np
import pytest
from scipy import signal

from ordwatch import entropy
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.settings import build_settings
from ordwatch.signal import Chunk, Gap, Marker
from support.signals import UNFILTERED, feed, make_pipeline, noise, of_kind, process

BAND = build_settings().filter


def eventful(rate):
    x = noise(3, 40 * rate)
    x[:, 20 * rate :] = signal.lfilter([1], [1, -0.95], x[:, 20 * rate :])
    x[0, [9 * rate, 31 * rate]] += 80
    x[1, 12 * rate : 12 * rate + 3] = np.nan
    x[2, 25 * rate : 28 * rate] = 5
    return x


def test_frames_are_the_entropy_of_the_window():
    x = noise(2, 1500)
    frames, _ = process(x, 100, **UNFILTERED)
    assert [frame.sample for frame in frames] == list(range(1000, 1501, 25))
    assert [frame.time for frame in frames] == [frame.sample / 100 for frame in frames]
    for name, weighting in [("rcmpe", "none"), ("aape", "amplitude")]:
        expected = entropy(x[:, 500:], 4, scales=range(1, 21), weighting=weighting)
        np.testing.assert_allclose(frames[-1].measures[name].values, expected, atol=1e-9)


@pytest.mark.parametrize("rule", ["calibrated", "published"])
@pytest.mark.parametrize("seed", range(3))
def test_any_chunking_gives_the_same_results(seed, rule):
    x = eventful(200)
    rules = {"boundaries": {"rule": rule}, "spikes": {"rule": rule}}
    frames, events = process(x, 200, **rules)
    cuts = np.sort(np.random.default_rng(seed).integers(0, x.shape[1], 400))
    cut_frames, cut_events = feed(make_pipeline(3, 200, **rules), map(Chunk, np.hsplit(x, cuts)))
    assert {"boundary", "spike"} <= {event.trial_type for event in events}
    assert list(map(astuple, cut_events)) == list(map(astuple, events))
    np.testing.assert_equal(list(map(astuple, cut_frames)), list(map(astuple, frames)))


def test_big_chunk_that_is_counted_on_threads_gives_the_same_frames():
    x = noise(20, 6000)
    pieces = map(Chunk, np.hsplit(x, 60))
    whole, cut = process(x, 200)[0], feed(make_pipeline(20, 200), pieces)[0]
    np.testing.assert_equal(list(map(astuple, whole)), list(map(astuple, cut)))


def test_results_do_not_depend_on_later_samples():
    x = eventful(200)
    _, whole = process(x, 200)
    _, early = process(x[:, :6000], 200)
    assert early == [event for event in whole if event.detected_at <= 30]
    assert all(event.onset <= event.detected_at for event in whole)


def test_no_window_spans_a_gap_and_later_times_include_it():
    x = noise(1, 2400)
    items = [Chunk(x[:, :1200]), Gap(2.0), Chunk(x[:, 1200:])]
    frames, events = feed(make_pipeline(1, 100), items)
    [gap] = of_kind(events, "gap")
    assert (gap.onset, gap.duration, gap.channel) == (12, 2, "n/a")
    undefined = [f.time for f in frames if np.isnan(f.measures["aape"].values).all()]
    assert (undefined[0], undefined[-1]) == (14.25, 23.75)
    assert (frames[-1].time, frames[-1].sample) == (26, 2400)
    np.testing.assert_equal(astuple(frames[-1])[2:], astuple(process(x[:, 1200:], 100)[0][-1])[2:])


def test_marker_becomes_an_event():
    _, [event] = feed(make_pipeline(1, 100), [Marker(1.5, "eyes closed", 3)])
    assert (event.trial_type, event.onset, event.duration) == ("marker", 1.5, 3)
    assert event.label == "eyes closed"


def test_filter_equals_scipy_started_in_its_steady_state():
    x = 5000 + noise(1, 3000)
    parts = [
        signal.butter(2, 0.5, "high", fs=250, output="sos"),
        signal.butter(4, 40, fs=250, output="sos"),
    ]
    sections = np.vstack(parts + [np.hstack(signal.iirnotch(hz, 30, 250)) for hz in (50, 60)])
    expected, _ = signal.sosfilt(sections, x[0], zi=signal.sosfilt_zi(sections) * x[0, 0])
    np.testing.assert_allclose(Filter(1, BAND, 250).push(x)[0], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("hz", "low", "high"), [(0.05, 0, 0.02), (10, 0.99, 1.01), (50, 0, 0.01), (60, 0, 0.01)]
)
def test_filter_passes_the_band_and_stops_mains(hz, low, high):
    wave = np.sin(2 * np.pi * hz * np.arange(30_000) / 500)[np.newaxis]
    assert low <= np.abs(Filter(1, BAND, 500).push(wave)[0, 15_000:]).max() <= high


@pytest.mark.parametrize("missing", [1, 500])
def test_filter_recovers_from_missing_samples(missing):
    x = noise(1, 2000)
    x[0, 700 : 700 + missing] = np.inf
    out = Filter(1, BAND, 250).push(x)
    np.testing.assert_array_equal(np.isnan(out), np.isinf(x))


def test_filter_turns_a_flat_line_into_zeros_not_rounding_noise():
    x = np.hstack([noise(1, 500), np.full((1, 1000), 123.456)])
    assert not Filter(1, BAND, 250).push(x)[0, 800:].any()
