import os

import numpy as np

import ordwatch
from ordwatch.reports.frames import data_frame
from support.processes import wait_for
from support.signals import slow_eeg


def test_samples_are_recorded_while_the_kernels_compile_and_then_analysed(
    serve, amplifier, tmp_path
):
    sender, x = amplifier(rate=125), slow_eeg(2, 400, 125)
    sender.run(lambda first, count: x[:, first : first + count], from_reader=True)
    cold = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    server = serve("--stream", sender.name, env=cold)
    wait_for(lambda: [each for each in server.get("recordings") if each["raw_bytes"] > 2000])
    stream = server.stream(sender.name)
    assert (stream["samples"], stream["reason"].split(":")[0]) == (0, "Preparing the analysis")

    wait_for(lambda: server.stream(sender.name)["reason"] is None, 300)
    assert not [step for step in server.get("alarms/log") if "gaps" in str(step)]
    path = f"recordings/{stream['run']}"
    wait_for(lambda: len(server.get(f"{path}/trends")["time"]) > 8)
    stored = data_frame(server.http.get(f"/api/v1/{path}/export?format=trends").content)
    whole = ordwatch.analyze(x, rate=125, unit="uV", settings={"window": 1.0}, every=0).trends
    np.testing.assert_allclose(stored, whole[: len(stored)], rtol=0, atol=2e-5)
