"""What every source gives: a description of the signal, then chunks, gaps and markers."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from ordwatch._arrays import Floats

BAD = "bad"  # the kind of a channel that its source marks as unusable

# What its samples show, if they are no signal. A "still" or "steady" one has not changed so far,
# and a "constant" one never does.
Shape = Literal["", "counter", "clock", "still", "steady", "constant", "slow", "levels"]


@dataclass(frozen=True)
class Channel:
    label: str
    kind: str = ""  # as the source states it: EEG, AUX, TRIG, ...
    unit: str = ""
    shape: Shape = ""


@dataclass(frozen=True)
class Signal:
    name: str
    rate: float
    channels: tuple[Channel, ...]
    kind: str = "EEG"
    simulated: bool = False
    layout: str = ""  # the name of the vendor's layout that has given the kinds and units

    @property
    def labels(self) -> list[str]:
        return [channel.label for channel in self.channels]


@dataclass(frozen=True)
class Chunk:
    samples: Floats  # channels by samples; NaN is a missing sample
    stamps: Floats | None = None  # seconds on the source's own clock, where it has one

    def __len__(self) -> int:
        return int(self.samples.shape[1])

    def __getitem__(self, part: slice) -> "Chunk":
        return Chunk(self.samples[:, part], None if self.stamps is None else self.stamps[part])


@dataclass(frozen=True)
class Gap:
    """The next chunk does not continue the last one."""

    duration: float | None  # None when the source's clock cannot tell


@dataclass(frozen=True)
class Marker:
    onset: float  # seconds from the start
    text: str
    duration: float = 0.0


Item = Chunk | Gap | Marker


def with_unique_labels(channels: Iterable[Channel]) -> tuple[Channel, ...]:
    """Name the channels that have no label, and number those that share one."""
    named = [
        replace(channel, label=" ".join(channel.label.split()) or f"ch{number}")
        for number, channel in enumerate(channels, 1)
    ]
    taken = {channel.label for channel in named}
    uses: Counter[str] = Counter()
    for index, channel in enumerate(named):
        uses[channel.label] += 1
        if uses[channel.label] > 1:
            while (label := f"{channel.label} ({uses[channel.label]})") in taken:
                uses[channel.label] += 1
            named[index] = replace(channel, label=label)
    return tuple(named)
