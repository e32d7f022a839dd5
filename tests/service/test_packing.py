"""Trends in blocks."""

import contextlib
import sqlite3

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import ordwatch
from ordwatch.reports.frames import data_frame
from ordwatch_server.store.packing import pack, unpack
from support.processes import wait_for
from support.signals import slow_eeg

SHAPES = st.tuples(st.integers(1, 9), st.integers(1, 19), st.integers(1, 4))


@given(arrays.arrays(np.float32, SHAPES), st.data())
def test_any_values_come_back_within_the_tolerance(values, data):
    times = 1e6 + np.arange(len(values)) / 3
    rows = data.draw(st.lists(st.integers(0, values.shape[1] - 1), min_size=1))
    found_times, _, found = unpack(pack(times, times, values), rows)
    np.testing.assert_array_equal(found_times, times)
    expected = np.where(np.isfinite(values), values, np.nan)[:, rows]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1.6e-5)


def test_volts_keep_their_digits_and_whole_numbers_and_tenths_stay_exact():
    rng, times = np.random.default_rng(0), np.arange(50.0)
    columns = 2e-5 * rng.uniform(0.5, 1, 50), rng.integers(0, 2, 50), rng.normal(0, 30, 50).round(1)
    values = np.array(columns, np.float32).T[:, np.newaxis]
    found = unpack(pack(times, times, values))[2]
    np.testing.assert_allclose(found[..., 0], values[..., 0], rtol=1e-3)
    np.testing.assert_array_equal(found[..., 1:], values[..., 1:])


def test_every_frame_is_exported_and_any_range_agrees_with_them(serve, amplifier, tmp_path):
    labels, x = [f"E{k}" for k in range(10)], slow_eeg(10, 300, 128)
    x[3, 100 * 128 : 130 * 128] = 0
    sender = amplifier(rate=128, labels=labels)
    server = serve("--stream", sender.name, config="")
    sender.send(x)
    path = f"recordings/{server.stream(sender.name, samples=x.shape[1])['run']}"
    wait_for(lambda: server.get(path)["samples"] == x.shape[1])
    expected = ordwatch.analyze(x, rate=128, unit="uV", labels=labels, every=0)
    for name in ("entropy", "channels", "trends"):
        answer = server.http.get(f"/api/v1/{path}/export", params={"format": name})
        found, wanted = (
            t.select_dtypes(float) for t in (data_frame(answer.content), getattr(expected, name))
        )
        np.testing.assert_allclose(found, wanted, rtol=0, atol=2e-5)
    own = expected.channels.query("channel == 'E3'")
    for start, end, points in ((0, 300, 1), (41, 277, 3), (60, 140, 20)):
        query = {"measure": "amplitude", "channel": "E3", "start": start, "end": end}
        trend = server.get(f"{path}/trends", **query, points=points)
        for k, (time, span) in enumerate(zip(trend["time"], trend["span"], strict=True)):
            values = own.amplitude[(own.time > time + 1e-6) & (own.time <= time + span + 1e-6)]
            found = np.array([trend[part][0][0][k] for part in ("low", "mean", "high")], float)
            np.testing.assert_allclose(found, values.agg(["min", "mean", "max"]), atol=1e-4)
        assert sum(trend["span"]) == end - max(start, 9.75)
    raw = server.get(f"{path}/raw", channel="E1", points=2)
    assert abs(max(raw["high"][0]) - x[1].max()) < 2e-5
    with contextlib.closing(sqlite3.connect(tmp_path / "data/ordwatch.sqlite")) as database:
        [(oldest,)] = database.execute("SELECT min(time) FROM trends")
        [(size,)] = database.execute("SELECT sum(length(data)) FROM blocks WHERE series = 'rcmpe'")
    assert oldest > 300 - 33
    assert size < 0.4 * 4 * len(expected.trends) * 11 * 21
