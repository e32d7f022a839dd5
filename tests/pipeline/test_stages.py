"""What every stage must keep to, whatever it measures."""

from dataclasses import astuple

import numpy as np
import pytest

from ordwatch.pipeline.settings import PRESETS
from ordwatch.pipeline.stages import STAGES
from ordwatch.signal import Chunk, Gap
from support.signals import feed, make_pipeline, noise, slow_eeg

RATE = 250
EVERYTHING = {
    "index": {"enabled": True},
    "fatigue": {"enabled": True},
    "spectrum": {"enabled": True},
    "baseline": {"enabled": True, "end": 25.0},
}
SETTINGS = [(preset, {}) for preset in PRESETS] + [
    ("eeg", EVERYTHING),
    ("eeg", {"channels": {"montage": "average"}, "baseline": {"trailing": 20.0}}),
    ("eeg", {"channels": {"montage": "bipolar"}, "uncertainty": {"enabled": True}}),
]


@pytest.fixture(scope="module")
def troubled():
    x = np.hstack([10 * noise(3, 70 * RATE), slow_eeg(3, 70, RATE)])
    x[0, 30 * RATE : 31 * RATE] = np.clip(40 * x[0, 30 * RATE : 31 * RATE], -150, 150)
    x[1, 40 * RATE : 55 * RATE] = 3
    x[2, [35 * RATE, 90 * RATE]] = np.nan, 900
    x[:, 125 * RATE : 130 * RATE] = 0.7 * noise(3, 5 * RATE)
    return x


def run(preset, settings, pieces):
    pipeline = make_pipeline(3, RATE, preset, "uV", **settings)
    items = [Chunk(piece) for piece in pieces]
    return pipeline, *feed(pipeline, [*items, Gap(3.0), Chunk(10 * noise(3, 12 * RATE))])


@pytest.mark.parametrize(("preset", "settings"), SETTINGS)
def test_results_keep_to_their_declarations_for_any_chunking(troubled, preset, settings):
    pipeline, frames, events = run(preset, settings, [troubled])
    cuts = np.sort(np.random.default_rng(1).integers(0, troubled.shape[1], 300))
    _, cut_frames, cut_events = run(preset, settings, np.hsplit(troubled, cuts))
    assert cut_events == events
    np.testing.assert_equal(list(map(astuple, cut_frames)), list(map(astuple, frames)))

    catalogue = pipeline.catalogue
    for name, quantity in catalogue.quantities.items():
        values = np.array(
            [[frame.reading(name).value, *frame.reading(name).values] for frame in frames]
        )
        low, high = quantity.range
        assert not (values < low).any(), name
        assert high is None or not (values > high).any(), name
        refilling = [143 < frame.time < 143 + pipeline.fit.window / RATE - 0.01 for frame in frames]
        assert name in ("poor", "fatigue_baseline") or np.isnan(values[refilling]).all(), name
    for event in events:
        kind = catalogue.events[event.trial_type]
        assert kind.scope in ("both", "whole" if event.channel == "n/a" else "channel")
        assert not kind.labels or event.label in kind.labels
        assert event.detected_at - event.onset <= catalogue.delays.get(kind.name, np.inf) + 1e-9


def test_those_settings_leave_out_only_the_stages_that_have_tests_of_their_own():
    pipelines = [make_pipeline(3, RATE, preset, **settings) for preset, settings in SETTINGS]
    unused = {kind.__name__ for kind in STAGES if not any(each.stage(kind) for each in pipelines)}
    assert unused == {"Pairs", "Prediction", "Probability"}
