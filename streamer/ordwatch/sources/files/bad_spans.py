"""Stretches that a file marks as bad, with annotations that begin with ``BAD`` as in MNE."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.signal import Marker


class BadSpan(NamedTuple):
    start: float
    end: float
    rows: list[int] | slice = slice(None)


def is_bad(marker: Marker) -> bool:
    return marker.duration > 0 and bool(re.match(r"bad(?![a-z])", marker.text, re.IGNORECASE))


def blank(samples: Floats, time: float, rate: float, spans: Iterable[BadSpan]) -> Floats:
    """Make their samples missing, in place. ``time`` is that of the first sample."""
    count = samples.shape[1]
    for span in spans:
        first, end = (math.ceil(min(max((at - time) * rate - 1e-3, 0), count)) for at in span[:2])
        samples[span.rows, first:end] = np.nan
    return samples
