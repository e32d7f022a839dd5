"""Putting an XDF stream's stamps on the clock of the machine that recorded it."""

import struct
from pathlib import Path

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.sources.files.xdf_chunks import XdfFile, XdfStream

_RESET_SECONDS = 1.0  # an offset that moves this far between two measurements
_LEAST_SPAN = 30.0  # seconds of measurements, for their slope to be more than noise


def _offsets(file: XdfFile, stream: XdfStream) -> Floats:
    """Rows of place, time and offset.

    Release 0.1 wrote 0 at each connection, until it had measured the offset. Such a 0 takes the
    next measured value, or at the end the last.
    """
    table: Floats = np.array(stream.offsets).reshape(-1, 3)
    table = table[np.isfinite(table).all(axis=1)]
    measured = np.flatnonzero(table[:, 2])
    if file.is_ours and len(measured):
        following = np.minimum(np.searchsorted(measured, np.arange(len(table))), len(measured) - 1)
        table[:, 2] = table[measured[following], 2]
    return table


def mend_offsets(path: Path) -> int:
    """Write those values into the file, for other programs' sake. Returns how many changed."""
    file, changes = XdfFile(path), []
    for stream in file.streams.values():
        zeros = {place for place, _, offset in stream.offsets if not offset}
        rows = _offsets(file, stream).tolist()
        changes += [(int(place), offset) for place, _, offset in rows if offset and place in zeros]
    if changes:
        with path.open("r+b") as written:
            for place, offset in changes:
                written.seek(place + 8)
                written.write(struct.pack("<d", offset))
    return len(changes)


class ClockLines:
    """One robust straight line for each stretch in which the sender's clock was not reset."""

    def __init__(self, file: XdfFile, stream: XdfStream) -> None:
        self._places, self._times, offsets = _offsets(file, stream).T
        resets = (np.abs(np.diff(offsets)) > _RESET_SECONDS) | (np.diff(self._times) < 0)
        self._lines = np.zeros((len(offsets), 3))  # by measurement: a time, its offset, the slope
        for part in np.split(np.arange(len(offsets)), np.flatnonzero(resets) + 1):
            if len(part):
                self._lines[part] = _line(self._times[part], offsets[part])

    def corrected(self, place: int, stamps: Floats) -> Floats:
        """For the chunk at a place. Across a reset, a stamp goes with the nearer measurement."""
        if not len(self._lines):
            return stamps
        after = int(np.searchsorted(self._places, place))
        one, other = max(0, after - 1), min(after, len(self._lines) - 1)
        nearer = np.abs(stamps - self._times[one]) <= np.abs(stamps - self._times[other])
        time, offset, slope = self._lines[np.where(nearer, one, other)].T
        result: Floats = stamps + offset + slope * (stamps - time)
        return result


def _line(times: Floats, offsets: Floats) -> tuple[float, float, float]:
    half, slope, middle = len(times) // 2, 0.0, float(np.median(times))
    if half and np.ptp(times) > _LEAST_SPAN:
        apart = np.maximum(times[-half:] - times[:half], 1.0)
        slope = float(np.median((offsets[-half:] - offsets[:half]) / apart))
    return middle, float(np.median(offsets - slope * (times - middle))), slope
