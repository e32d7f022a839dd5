import numpy as np
import pytest

from ordwatch.detect.quality import REASONS
from support.signals import noise, of_kind, process, read_whole

RATE = 250
HUM = np.sin(2 * np.pi * 50.05 * np.arange(60 * RATE) / RATE)
FAULTS = [
    ("flat", lambda x: 0 * x),
    ("flat", lambda x: x / 1000),
    ("clipped", lambda x: np.clip(4 * x, -3, 3)),
    ("mains", lambda x: x + 10 * HUM[: len(x)]),
    ("mains", lambda x: x + 3000 * HUM[: len(x)]),
    ("missing", lambda x: np.nan * x),
    ("missing", lambda x: np.where(np.arange(len(x)) % 30, x, np.nan)),
    ("artefact", lambda x: 200 * x),
]


def is_null(frame, row):
    return [bool(np.isnan(frame.measures[name].values[row]).all()) for name in ("rcmpe", "aape")]


@pytest.mark.parametrize(("reason", "spoil"), FAULTS)
@pytest.mark.parametrize(("channels", "unit"), [(1, 1e-5), (4, 20)])
def test_poor_stretch_is_null_with_its_reason_and_gives_no_event(reason, spoil, channels, unit):
    x = noise(channels, 60 * RATE)
    x[0, 25 * RATE : 40 * RATE] = spoil(x[0, 25 * RATE : 40 * RATE])
    frames, events = process(unit * x, RATE)
    for frame in frames:
        if 28 <= frame.time <= 40:
            assert REASONS[frame.quality[0]] == reason
        if 28 <= frame.time <= 47:
            assert is_null(frame, 0) == [True, True]
            assert np.isnan(frame.reading("spike_rate").values[0])
        if not 25 < frame.time < 54:
            assert is_null(frame, 0) == [False, False]
        assert not frame.quality[1:].any()
    assert {event.trial_type for event in events} == {"quality"}
    assert reason in [event.label for event in events]
    assert events[-1].label == "good"


@pytest.mark.parametrize(("reason", "spoil"), FAULTS)
def test_electrode_that_is_loose_from_the_start_never_has_a_value(reason, spoil):
    x = noise(4, 60 * RATE)
    x[2] = spoil(x[2])
    frames, _ = process(x, RATE)
    assert {tuple(REASONS[code] for code in frame.quality) for frame in frames} == {
        ("good", "good", reason, "good")
    }


@pytest.mark.parametrize(
    "sound",
    [
        lambda x: x + 1e6,
        lambda x: np.round(3 * x),
        lambda x: x + 4 * HUM,
        lambda x: np.where(np.arange(x.shape[1]) == 5000, np.nan, x),
    ],
    ids=["offset", "coarse", "steady hum", "one missing"],
)
def test_sound_signal_has_values_and_no_event(sound):
    frames, events = process(sound(noise(3, 60 * RATE)), RATE)
    assert not events
    assert all(np.isfinite(frame.measures["aape"].values).all() for frame in frames)


def test_lasting_change_of_gain_becomes_the_new_normal():
    x = noise(1, 120 * RATE)
    x[:, 30 * RATE :] *= 1000
    changes = of_kind(process(x, RATE)[1], "quality")
    assert [event.label for event in changes] == ["artefact", "good"]


@pytest.mark.parametrize("name", ["temporal_lobe_seizure", "eyes_open"])
def test_real_eeg_in_whole_numbers_is_sound_throughout(data, name):
    recording, samples, _ = read_whole(data / "eeg" / f"{name}.edf")
    assert not of_kind(process(samples, recording.signal.rate)[1], "quality")
