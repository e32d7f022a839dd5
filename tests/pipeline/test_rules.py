import numpy as np
import pytest

from ordwatch.errors import InputError
from ordwatch.pipeline.results import Event, Frame
from ordwatch.pipeline.rules import Rules, check_rules
from ordwatch.signal import Chunk, Marker
from support.signals import make_pipeline, noise, slow_eeg


def steps(items, **rule):
    pipeline = make_pipeline(2, 125, unit="uV", alarms=[{"name": "r", **rule}])
    check_rules(pipeline.settings.alarms, pipeline)
    rules = Rules().watch(pipeline.settings.alarms, pipeline)
    results = (result for item in items for result in pipeline.push(item))
    return [s for each in results if isinstance(each, Event | Frame) for s in rules.apply(each)]


CHANGE = [Chunk(np.hstack([10 * noise(2, 100 * 125), slow_eeg(2, 150, 125)]))]


def test_rule_on_a_quantity_speaks_of_it_by_its_plain_name():
    [raised] = steps(CHANGE, measure="sef95", low=20, hold=3)
    assert 103 < raised.time < 115
    assert raised.message.startswith("r: Spectral edge went below 20, to 1")
    assert raised.as_event().label.startswith("medium raised: r: ")


def test_rule_on_an_event_stands_for_a_minute():
    raised, cleared = steps(CHANGE, event="transition", label="fall")
    assert (raised.message, raised.raised, cleared.raised) == ("r: transition (fall)", True, False)
    assert cleared.time - raised.time == pytest.approx(60, abs=0.3)
    assert not steps(CHANGE, event="transition", label="rise")
    assert steps([Marker(1, "go"), Marker(2, "stop")], event="marker", label="stop")[0].time == 2


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({"measure": "fatigue", "low": 0.5}, "fatigue is not being measured"),
        ({"measure": "deviation", "scale": 2, "high": 4}, "deviation has no scale 2"),
        ({"measure": "rcmpe", "low": 60}, "60 is out of range: rcmpe runs from 0 to 1"),
        ({"measure": "deviation", "high": -1}, "runs from 0 upwards"),
        ({"event": "seizure"}, "no seizure events, only transition|baseline"),
        ({"event": "transition", "label": "up"}, "one of rise, fall"),
        ({"event": "transition", "channel": "c0"}, "whole recording"),
    ],
)
def test_rule_that_could_never_fire_is_refused(rule, cause):
    with pytest.raises(InputError, match=f"alarm 'r': .*({cause})"):
        steps([], **rule)
