import threading
import time

import numpy as np
import pytest

import ordwatch
from support.signals import noise


def test_frames_from_lsl_equal_the_analysis_and_know_their_age(amplifier):
    x, settings = 20 * noise(2, 1000).astype(np.float32), {"window": 1.0}
    source = amplifier(rate=200)

    def send():
        for start in range(0, 1000, 20):
            source.send(x[:, start : start + 20])
            time.sleep(0.1)

    sender = threading.Thread(target=send)
    stream = ordwatch.frames(source.name, settings=settings, unit="uV", timeout=5)
    sender.start()
    with pytest.warns(UserWarning, match="stops at scale"):
        frames = list(stream)
    sender.join()
    whole = ordwatch.analyze(x, rate=200, settings=settings, unit="uV", every=0)
    found = [frame.quantities["amplitude"].value for frame in frames]
    np.testing.assert_allclose(found, whole.trends.amplitude, atol=1e-7)
    assert -1 < frames[-1].age < 60


def test_a_stream_that_is_not_there_is_named():
    with pytest.raises(ValueError, match="no LSL signal named 'absent'"):
        ordwatch.frames("absent", timeout=0.1)
