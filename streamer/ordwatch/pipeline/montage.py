"""How the analysed channels are derived from the electrodes that are selected."""

import itertools
from collections import Counter

import numpy as np

from ordwatch._arrays import Codes, Floats
from ordwatch.errors import InputError
from ordwatch.pipeline.results import Pool
from ordwatch.pipeline.sections import ChannelSettings
from ordwatch.pipeline.selection import Selection, Use, site
from ordwatch.signal import Channel, Signal
from ordwatch.units import microvolts

_LONGITUDINAL = (
    "fp1 f7 t7 p7 o1",
    "fp2 f8 t8 p8 o2",
    "fp1 f3 c3 p3 o1",
    "fp2 f4 c4 p4 o2",
    "fz cz pz",
)


class Montage:
    def __init__(self, signal: Signal, settings: ChannelSettings, preset: str = "eeg") -> None:
        self.kind = settings.montage
        self.selection = chosen = Selection(signal, settings, preset)
        source, pooled = chosen.identities, set(chosen.pooled)
        # Each channel's electrodes: one, or two for a bipolar pair.
        parts = (
            _bipolar(chosen, settings) if self.kind == "bipolar" else [(r,) for r in chosen.rows]
        )
        rows = list(dict.fromkeys(itertools.chain(*parts)))
        is_pooled = [pooled.issuperset(part) for part in parts]
        if settings.pairs and self.kind == "bipolar" and not any(is_pooled):
            is_pooled, pooled = [True] * len(parts), set(rows)
        self.pool = Pool.of(is_pooled)
        self.misfit = "" if any(is_pooled) else chosen.misfit
        self.uses: list[Use] = ["left out"] * len(source)
        for row in rows:
            self.uses[row] = "pooled" if row in pooled else "apart"
        self.left_out = [
            c.source for c, use in zip(source, self.uses, strict=True) if use == "left out"
        ]
        self._rows = None if rows == list(range(len(source))) else rows
        gains = np.array([[source[row].gain] for row in rows])
        self._gains = gains if (gains != 1).any() else None
        units = Counter(source[row].unit for row in rows if row in pooled)
        usual = max(units, key=units.__getitem__, default=None)
        # Those that can be compared and averaged.
        self.peers = np.array([row in pooled and source[row].unit == usual for row in rows])
        if self.kind == "average" and self.peers.sum() < 2:
            raise InputError("channels.montage: an average reference needs 2 like channels")
        places = {row: place for place, row in enumerate(rows)}
        self._first, self._second = ([places[part[k]] for part in parts] for k in (0, -1))
        self._is_pair = np.array([[len(part) == 2] for part in parts])
        self.channels = [
            Channel("-".join(source[row].label for row in part), first.kind, first.unit)
            for part in parts
            for first in [source[part[0]]]
        ]
        # The size of each one's unit, or NaN.
        self.electrode_microvolts = np.array([microvolts(source[row].unit) for row in rows])
        self.microvolts = np.array([microvolts(each.unit) for each in self.channels])

    @property
    def notes(self) -> list[str]:
        return self.selection.notes(self.uses)

    @property
    def leading_microvolts(self) -> Floats:
        """Of the channels that decide whether a quantity can be in microvolts."""
        return self.microvolts[self.pool.rows] if self.pool.count else self.microvolts

    def pick(self, samples: Floats) -> Floats:
        """The electrodes that are used."""
        picked = samples if self._rows is None else samples[self._rows]
        with np.errstate(over="ignore"):
            return picked if self._gains is None else picked * self._gains

    def derive(self, samples: Floats, masked: Floats) -> Floats:
        """Channels from electrodes. Where ``masked`` is NaN, an electrode is not averaged."""
        if self.kind == "bipolar":
            return samples[self._first] - np.where(self._is_pair, samples[self._second], 0.0)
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


def _bipolar(chosen: Selection, settings: ChannelSettings) -> list[tuple[int, ...]]:
    """The pairs given; else the 10-20 longitudinal chains; else each electrode and the next.

    Without given pairs, the other body signals follow as they are.
    """
    if settings.pairs:
        given = (tuple(chosen.find(n, "channels.pairs") for n in pair) for pair in settings.pairs)
        return list(dict.fromkeys(given))
    rows = chosen.pooled or chosen.rows
    if len(rows) < 2:
        raise InputError("channels.montage: a bipolar montage needs 2 channels")
    sites = {site(chosen.labels[row]): row for row in rows}
    chains = ([sites[name] for name in chain.split() if name in sites] for chain in _LONGITUDINAL)
    pairs = dict.fromkeys(
        pair for chain in chains if len(chain) > 2 for pair in itertools.pairwise(chain)
    )
    paired = set(rows)
    return [*(pairs or itertools.pairwise(rows)), *((r,) for r in chosen.rows if r not in paired)]
