"""What is done with each of a source's channels: pooled, analysed by itself, or left out."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from ordwatch.channels.identify import Identity, identify, is_unstated
from ordwatch.channels.vocabulary import ELECTRODES, NAMES, NO_SIGNALS, Kind, grouped, kind_by_word
from ordwatch.errors import InputError
from ordwatch.pipeline.sections import ChannelDescription, ChannelSettings
from ordwatch.pipeline.settings import Settings
from ordwatch.signal import Signal
from ordwatch.units import microvolts

Use = Literal["pooled", "apart", "left out"]

_NEW_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
# The kinds to pool, in the order in which they are tried. Amplifiers call nearly everything EEG,
# so a preset that the user had to choose is believed over them.
_POOLS: dict[str, tuple[tuple[Kind, ...], ...]] = {
    "eeg": (("eeg",), ("unknown",), ("auxiliary",)),
    "emg": (("emg",), ("unknown",), ("eeg",), ("auxiliary",)),
    "neural": (("neural",), ("unknown",), ("eeg", "emg"), ("auxiliary",)),
}
_YOURS = "your settings"


def site(label: str) -> str:
    """A label without what recorders put around an electrode's name."""
    bare = re.sub(r"^(eeg|raw)[ _.-]+|[ _-]+(ref|le|ar)$|\.+$", "", label.lower().strip())
    return _NEW_NAMES.get(bare, bare)


def _matches(name: str, labels: Sequence[str]) -> list[int]:
    if name in labels:
        return [labels.index(name)]
    return [index for index, label in enumerate(labels) if site(label) == site(name)]


def find_label(name: str, labels: Sequence[str], setting: str) -> int:
    if len(matches := _matches(name, labels)) != 1:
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
    given = [each.label for name, each in chosen.describe.items() if _matches(name, labels)]
    coupled = coupling.pairs if chosen.montage != "bipolar" else []
    named = dict.fromkeys([*chosen.include, *itertools.chain(*chosen.pairs, *coupled)])
    missing = tuple(n for n in named if len(_matches(n, given) or _matches(n, labels)) != 1)
    include = [name for name in chosen.include if name not in missing] or chosen.include
    pairs = [pair for pair in chosen.pairs if not {*pair} & {*missing}] or chosen.pairs
    coupled = [pair for pair in coupling.pairs if not {*pair} & {*missing}]
    changes = {
        "channels": chosen.model_copy(update={"include": include, "pairs": pairs}),
        "coupling": coupling.model_copy(update={"pairs": coupled}),
    }
    return settings.model_copy(update=changes), missing


class Selection:
    """Rows are those of the source."""

    def __init__(self, signal: Signal, settings: ChannelSettings, preset: str) -> None:
        self._sources, self._preset = signal.labels, preset
        self.identities = [_with_unit(each, settings.unit) for each in identify(signal)]
        self._undescribed = []
        for name, description in settings.describe.items():
            if len(rows := _matches(name, self._sources)) == 1:
                self.identities[rows[0]] = _described(self.identities[rows[0]], description)
            elif description != ChannelDescription():
                self._undescribed.append(name)
        self.labels = [each.label for each in self.identities]
        if len(set(self.labels)) < len(self.labels):
            twice = next(label for label in self.labels if self.labels.count(label) > 1)
            raise InputError(f"channels.describe: two channels would have the label {twice!r}")
        self.rows = self._analysed(settings)
        self.pooled = self._pooled(bool(settings.include))

    def find(self, name: str, setting: str) -> int:
        """By the label that the user gave it, or else by the source's."""
        is_new = _matches(name, self.labels) or not _matches(name, self._sources)
        return find_label(name, self.labels if is_new else self._sources, setting)

    def _analysed(self, settings: ChannelSettings) -> list[int]:
        every = list(enumerate(self.identities))
        signals = [r for r, c in every if (c.may_be_dead or c.kind not in NO_SIGNALS) and not c.bad]
        spare = [row for row, each in every if each.kind == "auxiliary"]
        rows = [self.find(name, "channels.include") for name in settings.include]
        unwanted = set(map(site, settings.exclude))
        kept = [
            row
            for row in dict.fromkeys(rows or signals or spare or range(len(every)))
            if not unwanted & {site(self.labels[row]), site(self._sources[row])}
        ]
        if not kept:
            raise InputError("channels.exclude leaves no channel")
        return kept

    def _pooled(self, are_chosen: bool) -> list[int]:
        sound = [row for row in self.rows if are_chosen or not self.identities[row].bad]
        for kinds in _POOLS[self._preset]:
            if rows := [row for row in sound if self.identities[row].kind in kinds]:
                return rows
        return self.rows if are_chosen else []

    @property
    def misfit(self) -> str:
        """Why nothing is pooled, if that is so."""
        if self.pooled:
            return ""
        kinds = dict.fromkeys(self.identities[row].kind for row in self.rows)
        fitting = next((kind for kind in kinds if kind in ELECTRODES and kind != self._preset), "")
        advice = f"--preset {fitting} fits" if fitting else "No preset fits"
        found = ", ".join(NAMES[kind] for kind in kinds)
        return (
            f"No usable {NAMES[_POOLS[self._preset][0][0]]} channel, only {found}, so nothing is "
            f"pooled. {advice}; or change a channel's kind, or name it in channels.include."
        )

    def notes(self, uses: Sequence[Use]) -> list[str]:
        """Every decision that keeps a channel out of the pooled values."""
        groups: dict[Use, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for each, use in zip(self.identities, uses, strict=True):
            cause = "marked as bad" if each.bad else NAMES[each.kind]
            groups[use][f"{cause}: {each.reason}" if each.may_be_dead else cause].append(each.label)
        notes = [self.misfit]
        kinds = {self.identities[row].kind for row in self.pooled} & set(ELECTRODES)
        if other := next(iter(sorted(kinds - {self._preset})), None):
            notes.append(f"The channels seem to be {NAMES[other]}, which --preset {other} fits.")
        if groups["apart"] and self.pooled:
            notes.append(f"Analysed one by one, and not pooled: {grouped(groups['apart'])}.")
        if groups["left out"]:
            notes.append(
                f"Left out (channels.include chooses others): {grouped(groups['left out'])}."
            )
        if self._undescribed:
            notes.append(f"channels.describe names no channel: {', '.join(self._undescribed)}.")
        return list(filter(None, notes))


def _with_unit(found: Identity, unit: str) -> Identity:
    """The user's unit stands in for none or another voltage, but not for degrees or the like."""
    is_voltage = not math.isnan(microvolts(found.unit))
    if unit and (is_voltage or is_unstated(found.unit)):
        return replace(found, unit=unit, unit_reason=_YOURS)
    return found


def _described(found: Identity, given: ChannelDescription) -> Identity:
    found = replace(found, label=" ".join(given.label.split()) or found.label, gain=given.gain)
    if given.unit:
        found = replace(found, unit=given.unit, unit_reason=_YOURS)
    if given.kind:
        return replace(found, kind=given.kind, reason=_YOURS, bad=False, may_be_dead=False)
    # Calling a channel ECG says what it is. Calling one Cz must not set it apart from its like.
    kind = kind_by_word(found.label) if found.label != found.source else None
    if kind and kind != "eeg":
        return replace(found, kind=kind, reason="the label in your settings")
    return found
