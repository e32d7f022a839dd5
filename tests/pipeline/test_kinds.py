import numpy as np
import pytest
from scipy import signal

import ordwatch
from ordwatch.channels.identify import identify
from ordwatch.errors import InputError
from ordwatch.signal import Channel, Chunk, Gap, Signal
from support.signals import feed, make_pipeline, noise, of_kind, series, slow_eeg


def pooled(labels, preset="eeg", **channels):
    pipeline = make_pipeline(labels.split(","), 1000, preset, channels=channels)
    return ",".join(pipeline.montage.pool.pick(pipeline.labels))


@pytest.mark.parametrize(
    ("label", "declared", "unit", "kind"),
    [
        ("Fp1", "EOG", "", "eog"),
        ("ECG", "EEG", "", "ecg"),
        ("Counter", "EEG", "", "housekeeping"),
        ("C3", "EMG", "", "emg"),
        ("G12", "ecog", "", "eeg"),
        ("EEG T3-LE", "", "", "eeg"),
        ("Temporalis", "", "", "emg"),
        ("Biceps force", "", "", "body"),
        ("X9", "", "%", "body"),
        ("LAH1", "", "uV", "unknown"),
    ],
)
def test_kind(label, declared, unit, kind):
    assert identify(Signal("x", 100, (Channel(label, declared, unit),)))[0].kind == kind


def test_pool_is_the_presets_kind_or_else_the_unknown_or_else_says_which_preset_fits():
    assert pooled("C3,odd,EMG1,ECG") == "C3"
    assert pooled("C3,odd,EMG1,ECG", "emg") == "EMG1"
    assert pooled("odd,EMG1,ECG") == "odd"
    assert pooled("C3,C4,ECG", "emg") == "C3,C4"
    assert pooled("EMG1,ECG") == ""
    assert pooled("EMG1,ECG", include=["ECG"]) == "ECG"
    assert "--preset emg fits" in make_pipeline(["EMG1"], 1000).catalogue.notes[0]
    banks = ",".join(f"{bank}{number}" for bank in "ABCD" for number in range(1, 33))
    assert pooled(f"{banks},EXG1,EXG2") == banks


@pytest.mark.parametrize("montage", ["none", "average", "bipolar"])
def test_other_organs_change_no_pooled_value_and_no_event_of_the_whole(montage):
    eeg = np.hstack([10 * noise(3, 12_000), slow_eeg(3, 120, 100)])
    organs = 50 * noise(2, 24_000, 1) * np.where(np.arange(24_000) < 6000, 1, 8)
    results = []
    for labels, x in (("a,b,c", eeg), ("ECG,a,b,c,Resp", np.vstack([organs[0], eeg, organs[1]]))):
        pipeline = make_pipeline(labels.split(","), 100, unit="uV", channels={"montage": montage})
        frames, events = feed(pipeline, [Chunk(x)])
        results.append(
            ([frame.table[-1] for frame in frames], [e for e in events if e.channel == "n/a"])
        )
    np.testing.assert_array_equal(results[0][0], results[1][0])
    assert results[0][1] == results[1][1]
    assert {"boundary", "transition"} <= {event.trial_type for event in results[0][1]}
    assert of_kind(events, "boundary", "ECG")


def test_user_changes_kind_label_unit_and_gain():
    described = {"a": {"label": "Cz", "unit": "mV", "gain": 0.002}, "b": {"label": "ECG"}}
    described["Resp"] = {"kind": "unknown", "unit": "uV", "gain": 2.0}
    pipeline = make_pipeline(["a", "b", "Resp"], 100, channels={"describe": described})
    assert pipeline.labels == ["Cz", "ECG", "Resp"]
    assert pipeline.montage.uses == ["pooled", "apart", "pooled"]
    frames, _ = feed(pipeline, [Chunk(noise(1, 1000)[[0, 0, 0]])])
    assert series(frames, "amplitude", 0)[1] == pytest.approx(series(frames, "amplitude", 2)[1])
    with pytest.raises(InputError, match="two channels would have the label 'b'"):
        make_pipeline(["a", "b"], 100, channels={"describe": {"a": {"label": "b"}}})


def test_muscle_and_an_impossible_unit_raise_doubts_and_eeg_or_noise_none():
    pipeline, white = make_pipeline(2, 1000, unit="uV"), 20 * noise(2, 20_000)
    muscle = signal.sosfilt(signal.butter(4, (25, 400), "band", fs=1000, output="sos"), white)
    bursts = white * np.where(np.arange(20_000) // 2000 % 2, 10, 1)
    assert all("--preset emg" in pipeline.doubts(each)[0] for each in (muscle, bursts))
    assert pipeline.doubts(white) == pipeline.doubts(slow_eeg(2, 20, 1000)) == []
    assert "--unit" in pipeline.doubts(1e-6 * white)[0]


def test_rate_that_cannot_suit_the_preset_is_flagged():
    assert "too slow for the emg preset" in make_pipeline(1, 100, "emg").catalogue.notes[0]


def test_order_7_in_512_samples_is_warned_of():
    pipeline = make_pipeline(1, 256, window=2.0, measures={"rcmpe": {"order": 7, "scales": 1}})
    assert "512 samples are too few" in pipeline.catalogue.notes[0]
    with pytest.warns(UserWarning, match="white noise reads low"):
        ordwatch.entropy(noise(1, 512), 7)


@pytest.mark.parametrize("is_gap", [False, True])
def test_spikes_just_before_the_end_or_a_gap_are_found(is_gap):
    x, places = noise(1, 20_000), [19_700, 19_950]
    for place in places:
        x[0, place - 4 : place + 5] -= 15 * np.hanning(9)
    pipeline = make_pipeline(1, 10_000, "neural")
    pipeline.push(Chunk(x))
    last = of_kind(pipeline.push(Gap(1.0)) if is_gap else pipeline.finish(), "spike")
    assert [each.onset for each in last] == pytest.approx(np.array(places) / 10_000, abs=3e-4)
    assert pipeline.finish() == []


def test_threshold_rises_where_spikes_stand_clear_of_the_noise():
    x, places = noise(1, 600_000), np.arange(2000, 600_000, 1000)
    x[0, places[:, np.newaxis] + np.arange(-4, 5)] -= 10 * np.hanning(9)
    counts = [
        len(
            of_kind(feed(make_pipeline(1, 10_000, "neural", spikes=chosen), [Chunk(x)])[1], "spike")
        )
        for chosen in ({}, {"most_raised": 1.0})
    ]
    assert len(places) <= counts[0] <= len(places) + 3 < counts[1]
