"""Deciding each channel's kind and unit: from what is declared, then labels, then samples."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace

from ordwatch.channels.devices import with_device_layout
from ordwatch.channels.vocabulary import (
    ELECTRODES,
    NO_SIGNALS,
    Kind,
    kind_by_place,
    kind_by_unit,
    kind_by_word,
)
from ordwatch.signal import BAD, Channel, Shape, Signal
from ordwatch.units import microvolts

_NO_UNIT = ("", "?", "-", "n/a", "na", "none", "unknown", "a.u.", "au", "raw", "counts")
_UNIT_IN_LABEL = re.compile(r"[ _(\[]([munµμ]V)[)\]]?$")
_NUMBERED = re.compile(r"(.*?)[ _-]?\d+")
_EXTERNAL = ("exg", "x", "bip")  # the spare inputs of EEG amplifiers
_LEAST_ARRAY = 8

# What samples of each shape are, and whether that overrules a name.
_BY_SHAPE: dict[Shape, tuple[Kind, str, bool]] = {
    "counter": ("housekeeping", "its samples count", True),
    "clock": ("housekeeping", "its samples keep time", True),
    "constant": ("housekeeping", "it never changes", True),
    "steady": ("housekeeping", "it begins as a small constant, like a battery's level", False),
    "slow": ("housekeeping", "each value is repeated, as from a slower sensor", False),
    "levels": ("marker", "it holds a few whole numbers", False),
}


@dataclass(frozen=True)
class Identity:
    source: str  # its label in the source
    label: str
    kind: Kind
    reason: str
    unit: str
    unit_reason: str
    gain: float = 1.0
    bad: bool = False
    may_be_dead: bool = False  # it never changes, but could be an electrode that is off


def identify(signal: Signal) -> list[Identity]:
    signal = with_device_layout(signal)
    declarer = f"the {signal.layout} layout" if signal.layout else "the source"
    found = [_identity(channel, signal.kind, declarer) for channel in signal.channels]
    # A layout knows its electrodes, so one of those that never changes is merely dead.
    shapes = ("" if signal.layout and c.shape == "constant" else c.shape for c in signal.channels)
    return _with_arrays([_with_shape(*pair) for pair in zip(found, shapes, strict=True)])


def kind_of(channel: Channel) -> Kind:
    """By itself, for a reader that has to choose among its columns or its rates."""
    return _kind(channel, "", "")[0]


def is_unstated(unit: str) -> bool:
    return unit.strip().lower() in _NO_UNIT


def _identity(channel: Channel, stream_type: str, declarer: str) -> Identity:
    unit, unit_reason = channel.unit, f"{declarer} says so"
    if is_unstated(unit):
        in_label = _UNIT_IN_LABEL.search(channel.label)
        unit, unit_reason = (in_label[1], "its label") if in_label else (unit, "none is stated")
    kind, reason = _kind(channel, stream_type, declarer)
    bad = channel.kind == BAD
    reason = "the source marks it as bad" if bad else reason
    return Identity(channel.label, channel.label, kind, reason, unit, unit_reason, bad=bad)


def _kind(channel: Channel, stream_type: str, declarer: str) -> tuple[Kind, str]:
    """Many programs call all their channels EEG, so a label can overrule such a type."""
    is_housekeeping = channel.kind == "housekeeping"
    declared = "housekeeping" if is_housekeeping else kind_by_word(channel.kind)
    named, place = kind_by_word(channel.label), kind_by_place(channel.label)
    if declared and declared not in ELECTRODES:
        return declared, f"{declarer} says so"
    # "Chest" or "skin" is a place too, and "Biceps force" is no EMG.
    if named and not (named == "body" and declared == "emg" and _is_voltage(channel)):
        return named, "its label"
    if by_unit := kind_by_unit(channel.unit):
        return by_unit, f"its unit, {channel.unit}"
    if declared and not (declared == "eeg" and place == "emg"):
        return declared, f"{declarer} says so"
    of_stream = kind_by_word(stream_type)
    if of_stream not in (None, "eeg"):
        return of_stream, f"the stream's type, {stream_type}"
    if place:
        return place, "its label"
    return "unknown", "nothing says what it is"


def _is_voltage(channel: Channel) -> bool:
    return not math.isnan(microvolts(channel.unit))


def _with_arrays(found: list[Identity]) -> list[Identity]:
    """Of A1 to D32, or of E1 to E256 and Cz, only a few labels are known places. All are EEG."""
    known = sum(each.kind == "eeg" for each in found)
    series: dict[str, list[int]] = defaultdict(list)
    for row, each in enumerate(found):
        if each.kind in ("eeg", "unknown") and (numbered := _NUMBERED.fullmatch(each.label)):
            series[numbered[1].lower()].append(row)
    result = list(found)
    has_banks = any(len(prefix) == 1 and len(rows) >= 16 for prefix, rows in series.items())
    for prefix, rows in series.items():
        shares_prefix = any(found[row].kind == "eeg" for row in rows)
        is_large = len(rows) >= min(_LEAST_ARRAY, max(known + 1, 4)) and prefix not in _EXTERNAL
        is_bank = has_banks and len(prefix) == 1 and prefix not in _EXTERNAL
        for row in rows if known and (shares_prefix or is_large or is_bank) else ():
            if found[row].kind == "unknown":
                result[row] = replace(found[row], kind="eeg", reason="one of a numbered array")
    return result


def _with_shape(found: Identity, shape: Shape) -> Identity:
    if shape not in _BY_SHAPE or found.kind in NO_SIGNALS:
        return found
    kind, reason, overrules = _BY_SHAPE[shape]
    is_body = found.kind == "body"  # oxygen saturation and the like do stand still
    if found.kind == "unknown" or (overrules and not is_body):
        return replace(found, kind=kind, reason=reason, may_be_dead=shape == "constant")
    return found
