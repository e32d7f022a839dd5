"""A known signal gives its own values, whatever stands around it in a table."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ordwatch.errors import InputError
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.settings import build_settings
from ordwatch.sources.examination import examined
from ordwatch.sources.files import open_recording
from support.signals import feed, noise, process

COUNT = 700
STEPS = np.arange(COUNT)
# Noise under each of these names, since only the name can tell.
NAMED = (
    "ECG,EKG II,ECGL,HEOG,EOG1-A1,LOC-A2,E1-M2,Chin,EMG submental,Leg/L,Resp oro-nasal,THOR RES,"
    "Abdomen,Airflow,SpO2,SaO2,Pleth,Snore,GSR,Temp,Acc X,accel_y,GYROZ,Gyroscope X,CQ_C3,"
    "Alpha_C3,Fz impedance,Battery Level,HeadBandOn,AUX 1,Trigger,HardwareMarker,Interpolate"
)
# These have an electrode's name, or one that says nothing, so only their samples can tell.
SHAPED = {
    "ch9": STEPS % 256,
    "Oz": 148_049 + STEPS,
    "ch10": STEPS % 16,
    "u": np.floor(1.7e12 + STEPS * 1000 / 256),
    "Pz": np.full(COUNT, 3.7),
    "ch11": np.zeros(COUNT),
    "ch12": 7.0 * (STEPS % 200 == 50),
    "ch13": noise(1, COUNT, 3)[0, STEPS // 5],
}
SPELLINGS = [
    "Sample Rate = {rate} Hz",
    "Sampling frequency: {rate:.6e}",
    "fs={rate}",
    "SamplingRate (Hz): {rate}.0",
    "Sampling rate: {kilo} kHz",
    "Sampling interval: {milli} ms",
    "Interval= {seconds} s",
    "Sampled at {rate} samples/s",
    "{rate} Hz sampling",
    "Abtastrate: {rate},0 Hz",
    '"sampling rate": {rate},',
    "Sample rate: {rate:,} Hz",
    "Accelerometer sampling rate: 25 Hz\nEEG sampling rate: {rate} Hz",
]
PREAMBLES = [
    "",
    "Heart rate: 72",
    "Night 2, ward 3",
    "Low-pass 100 Hz, notch 50 Hz",
    "Baud rate 9600",
]


@settings(max_examples=150)
@given(
    labels=st.sampled_from(
        [["C3", "C4"], ["EEG Fpz-Cz"], ["ch1", "ch2", "ch3"], ["RAW_TP9", "Fz"]]
    ),
    named=st.lists(st.sampled_from(NAMED.split(",")), max_size=5, unique=True),
    shaped=st.lists(st.sampled_from(sorted(SHAPED)), max_size=3, unique=True),
    rate=st.sampled_from([125, 250, 1000]),
    spelling=st.sampled_from(SPELLINGS),
    preamble=st.sampled_from(PREAMBLES),
    comment=st.sampled_from(["", "# ", "%"]),
    separator=st.sampled_from(",;\t"),
    timed=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_table_gives_the_bare_values_or_names_the_cause(
    tmp_path_factory,
    labels,
    named,
    shaped,
    rate,
    spelling,
    preamble,
    comment,
    separator,
    timed,
    seed,
):
    x = np.round(20 * noise(len(labels), COUNT, seed), 3)
    others = dict(zip(named, 50 * noise(len(named), COUNT, seed + 1), strict=True))
    others |= {name: SHAPED[name] for name in shaped} | (
        {"Time (s)": STEPS / rate} if timed else {}
    )
    columns = list(zip(labels, x, strict=True))
    for column in others.items():
        columns.insert(
            np.random.default_rng(seed + len(columns)).integers(len(columns) + 1), column
        )
    stated = spelling.format(rate=rate, kilo=rate / 1000, milli=1000 / rate, seconds=1 / rate)
    lines = [comment + line for line in [preamble, *stated.split("\n")] if line]
    lines.append(separator.join(name for name, _ in columns))
    rows = np.column_stack([values for _, values in columns])
    lines += [separator.join(f"{value:.3f}" for value in row) for row in rows]
    path = tmp_path_factory.getbasetemp() / "surrounded.csv"
    path.write_text("\n".join(lines))
    if "1,000" in stated and not timed:
        with pytest.raises(InputError, match=r"1 or 1000 Hz.*--rate"):
            open_recording(path)
        return
    recording, _ = examined(open_recording(path))
    assert recording.signal.rate == rate
    chosen = {"window": 0.6, "spikes": {"rule": "off"}}
    frames, _ = feed(Pipeline(recording.signal, build_settings("eeg", chosen)), recording.items())
    found, bare = frames[-1], process(x, rate, **chosen)[0][-1]
    np.testing.assert_array_equal(found.table[-1], bare.table[-1])
    np.testing.assert_array_equal(
        found.measures["aape"].values[found.pool.rows], bare.measures["aape"].values
    )
