"""The annotations of EDF+ records, as programs write them and not only as they should."""

import re
from collections.abc import Iterator

from ordwatch.signal import Marker
from ordwatch.sources.live import marker_text

_NUMBER = rb"\d+(?:[.,]\d*)?"
_LIST = re.compile(rb"([+-]%b)(?:\x15(%b)?)?\x14([^\0]*)" % (_NUMBER, _NUMBER))


def _seconds(text: bytes | None) -> float:
    return float((text or b"0").replace(b",", b"."))


def record_onset(data: bytes) -> float | None:
    found = _LIST.match(data)
    return found and _seconds(found[1])


def annotations(data: bytes) -> Iterator[Marker | None]:
    """Of one annotation signal in one record. None stands for a part that cannot be read."""
    for part in filter(None, data.rstrip(b"\0 ").split(b"\0")):
        if (found := _LIST.match(part)) is None:
            yield None
            continue
        for text in filter(None, found[3].split(b"\x14")):
            yield Marker(_seconds(found[1]), marker_text([text]), _seconds(found[2]))
