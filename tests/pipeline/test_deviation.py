import json

import numpy as np
import pytest

from ordwatch.errors import InputError
from ordwatch.pipeline.results import Memory
from ordwatch.signal import Chunk, Gap
from support.signals import feed, make_pipeline, noise, of_kind, process, series, slow_eeg

RATE = 125


def awake(channels, seconds, seed=0):
    return 10 * noise(channels, seconds * RATE, seed)


def test_baseline_is_the_first_two_usable_minutes_of_each_channel_across_gaps():
    x = awake(2, 200)
    x[1, : 40 * RATE] = 0
    items = [Chunk(x[:, : 60 * RATE]), Gap(30.0), Chunk(x[:, 60 * RATE :])]
    frames, events = feed(make_pipeline(2, RATE), items)
    for row, first in ((0, 160), (1, 197)):
        times, deviation = series(frames, "deviation", row)
        assert times[np.isfinite(deviation)][0] == pytest.approx(first, abs=3)
        assert np.nanmax(deviation) < 2
    [taken] = of_kind(events, "baseline")
    assert (taken.onset, taken.duration) == pytest.approx((0, 160), abs=3)


def test_change_in_a_quarter_of_the_channels_is_not_diluted():
    x = awake(8, 150)
    x[:2, 130 * RATE :] = slow_eeg(2, 20, RATE)
    value, values = process(x, RATE)[0][-1].reading("deviation")
    assert value == pytest.approx(values[:2].mean())
    assert values[2:].max() < 2 < 6 < value


def test_range_and_trailing_stretch():
    x = np.hstack([awake(1, 60), slow_eeg(1, 120, RATE), awake(1, 20)])
    times, ranged = series(process(x, RATE, baseline={"start": 70, "end": 120})[0], "deviation")
    assert np.isnan(ranged[times < 120]).all()
    assert ranged[(times > 120) & (times < 180)].max() < 3 < 6 < ranged[-1]
    trailing = series(process(x, RATE, baseline={"trailing": 50})[0], "deviation")[1]
    before, changed, adapted = trailing[np.searchsorted(times, [58, 72, 170])]
    assert max(before, adapted) < 3 < 4 < min(changed, trailing[-1])


def test_range_without_signal_gives_way_to_the_next_usable_minutes_and_says_so():
    x = awake(1, 170)
    x[:, : 40 * RATE] = 0
    [taken] = of_kind(process(x, RATE, baseline={"end": 30})[1], "baseline")
    assert taken.onset == pytest.approx(38, abs=4)


def test_range_shorter_than_a_window_is_refused():
    with pytest.raises(InputError, match="5 s is too short for a window of 10 s"):
        make_pipeline(1, RATE, baseline={"start": 5, "end": 10})


def test_baseline_is_recalled_by_label_and_only_for_like_curves():
    results = make_pipeline(["a", "b"], RATE).push(Chunk(awake(2, 125)))
    memories = {each.name: each.content for each in results if isinstance(each, Memory)}

    def deviations(**settings):
        pipeline = make_pipeline(["new", "b"], 250, **settings)
        pipeline.recall(json.loads(json.dumps(memories)))
        return feed(pipeline, [Chunk(slow_eeg(2, 12, 250))])[0][-1].reading("deviation").values

    assert np.isnan(deviations()).tolist() == [True, False]
    assert deviations()[1] > 6
    assert np.isnan(deviations(filter={"lowpass": 30})).all()
