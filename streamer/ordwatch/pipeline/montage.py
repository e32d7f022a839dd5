"""Which electrodes are used, and how channels are derived from them."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ordwatch._arrays import Codes, Floats
from ordwatch.errors import InputError
from ordwatch.pipeline.settings import ChannelSettings, Settings
from ordwatch.signal import Channel
from ordwatch.units import microvolts

_AUXILIARY = re.compile(
    r"(?<![a-z])(aux|auxiliary|trig|trigger|trg|stim?|status|markers?|mk|events?|counter|index|"
    r"acc|accel|accelerometer|gyro|gyroscope|battery|misc|digital|timestamps?|impedance|"
    r"validation)[xyz]?s?(?![a-z])"
)
_OTHER_ORGAN = re.compile(r"(?<![a-z])([hv]?eog|ecg|ekg|emg|resp|temp|pleth|spo2)")
_NO_UNIT = ("", "?", "-", "n/a", "na", "none", "unknown", "a.u.", "au", "raw", "counts")
_NEW_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_LONGITUDINAL = (
    "fp1 f7 t7 p7 o1",
    "fp2 f8 t8 p8 o2",
    "fp1 f3 c3 p3 o1",
    "fp2 f4 c4 p4 o2",
    "fz cz pz",
)


def _site(label: str) -> str:
    """A label without what recorders put around an electrode's name."""
    bare = re.sub(r"^eeg[ _-]+|[ _-]+(ref|le|ar)$|\.+$", "", label.lower().strip())
    return _NEW_NAMES.get(bare, bare)


def find_label(name: str, labels: Sequence[str], setting: str) -> int:
    if name in labels:
        return labels.index(name)
    matches = [index for index, label in enumerate(labels) if _site(label) == _site(name)]
    if len(matches) != 1:
        listed = ", ".join(labels[:40]) + (", ..." if len(labels) > 40 else "")
        raise InputError(f"{setting}: there is no single channel {name!r} among {listed}")
    return matches[0]


def without_absent_channels(
    settings: Settings, labels: Sequence[str]
) -> tuple[Settings, tuple[str, ...]]:
    """The settings less the channels and pairs that a source lacks, and those channels' names.

    A list that would lose all its channels stays, for the montage to refuse.
    """
    chosen, coupling = settings.channels, settings.coupling
    coupled = coupling.pairs if chosen.montage != "bipolar" else []
    named = [*chosen.include, *itertools.chain(*chosen.pairs, *coupled)]
    missing = tuple(dict.fromkeys(name for name in named if not _has_label(name, labels)))
    include = [name for name in chosen.include if name not in missing] or chosen.include
    pairs = [pair for pair in chosen.pairs if not {*pair} & {*missing}] or chosen.pairs
    coupled = [pair for pair in coupling.pairs if not {*pair} & {*missing}]
    changes = {
        "channels": chosen.model_copy(update={"include": include, "pairs": pairs}),
        "coupling": coupling.model_copy(update={"pairs": coupled}),
    }
    return settings.model_copy(update=changes), missing


def _has_label(name: str, labels: Sequence[str]) -> bool:
    return name in labels or sum(_site(label) == _site(name) for label in labels) == 1


def _is(pattern: re.Pattern[str], channel: Channel) -> bool:
    return bool(pattern.search(f"{channel.kind} {channel.label}".lower()))


class Montage:
    def __init__(self, source: Sequence[Channel], settings: ChannelSettings) -> None:
        self.kind = settings.montage
        source = [_with_unit(channel, settings.unit) for channel in source]
        rows = _chosen_rows(source, settings)
        pairs = _pairs(source, rows, settings) if self.kind == "bipolar" else []
        rows = list(dict.fromkeys(itertools.chain(*pairs))) or rows
        self._rows = None if rows == list(range(len(source))) else rows
        self.left_out = [source[row].label for row in sorted(set(range(len(source))) - set(rows))]
        electrodes = [source[row] for row in rows]
        sorts = [(channel.unit, _is(_OTHER_ORGAN, channel)) for channel in electrodes]
        usual = Counter(sorts).most_common(1)[0][0]
        self.peers = np.array([sort == usual for sort in sorts])  # comparable, and averaged
        if self.kind == "average" and self.peers.sum() < 2:
            raise InputError("channels.montage: an average reference needs 2 like channels")
        self._first, self._second = ([rows.index(pair[k]) for pair in pairs] for k in (0, 1))
        self.channels = [
            Channel(f"{source[a].label}-{source[b].label}", source[a].kind, source[a].unit)
            for a, b in pairs
        ] or electrodes
        # The size of each one's unit, or NaN.
        self.electrode_microvolts = np.array([microvolts(each.unit) for each in electrodes])
        self.microvolts = np.array([microvolts(each.unit) for each in self.channels])

    def pick(self, samples: Floats) -> Floats:
        """The electrodes that are used."""
        return samples if self._rows is None else samples[self._rows]

    def derive(self, samples: Floats, masked: Floats) -> Floats:
        """Channels from electrodes. Where ``masked`` is NaN, an electrode is not averaged."""
        if self.kind == "bipolar":
            return samples[self._first] - samples[self._second]
        used = np.isfinite(masked) & self.peers[:, np.newaxis]
        # A cumulative sum adds in one order, whatever the chunk's shape.
        total = np.cumsum(np.where(used, samples, 0.0), axis=0)[-1]
        count = used.sum(axis=0)
        reference = total / np.where(count > 1, count, np.nan)
        return samples - np.where(self.peers[:, np.newaxis], reference, 0.0)

    def inherit(self, reasons: Codes) -> Codes:
        """Each channel's code from those of its own electrodes, where 0 is none."""
        if self.kind != "bipolar":
            return reasons
        return np.where(reasons[self._first], reasons[self._first], reasons[self._second])


def _with_unit(channel: Channel, unit: str) -> Channel:
    """The user's unit stands in for none or another voltage, but not for degrees or the like."""
    is_voltage = not math.isnan(microvolts(channel.unit))
    is_unstated = channel.unit.strip().lower() in _NO_UNIT
    return replace(channel, unit=unit) if unit and (is_voltage or is_unstated) else channel


def _chosen_rows(source: Sequence[Channel], settings: ChannelSettings) -> list[int]:
    labels = [channel.label for channel in source]
    rows = [find_label(name, labels, "channels.include") for name in settings.include]
    rows = rows or [row for row, channel in enumerate(source) if not _is(_AUXILIARY, channel)]
    unwanted = {_site(name) for name in settings.exclude}
    kept = [row for row in rows or range(len(source)) if _site(labels[row]) not in unwanted]
    if not kept:
        raise InputError("channels.exclude leaves no channel")
    return list(dict.fromkeys(kept))


def _pairs(
    source: Sequence[Channel], rows: list[int], settings: ChannelSettings
) -> list[tuple[int, int]]:
    """The pairs given; else the 10-20 longitudinal chains; else each channel and the next."""
    labels = [channel.label for channel in source]
    if settings.pairs:
        given = [[find_label(n, labels, "channels.pairs") for n in pair] for pair in settings.pairs]
        return list(dict.fromkeys((first, second) for first, second in given))
    sites = {_site(labels[row]): row for row in rows}
    chains = ([sites[site] for site in chain.split() if site in sites] for chain in _LONGITUDINAL)
    pairs = dict.fromkeys(
        pair for chain in chains if len(chain) > 2 for pair in itertools.pairwise(chain)
    )
    if len(rows) < 2:
        raise InputError("channels.montage: a bipolar montage needs 2 channels")
    return list(pairs or itertools.pairwise(rows))
