"""Devices that send their channels without labels, each in an order of its own."""

import re
from dataclasses import dataclass, replace

from ordwatch.signal import Channel, Signal


@dataclass(frozen=True)
class Device:
    name: str
    rate: float
    sign: str  # found in the stream's type or name
    counter: int  # the place of its counter, by which a file shows it
    channels: tuple[Channel, ...]

    def fits(self, signal: Signal) -> bool:
        if (signal.rate, len(signal.channels)) != (self.rate, len(self.channels)):
            return False
        is_unlabelled = signal.labels == [f"ch{n}" for n in range(1, len(self.channels) + 1)]
        is_named = any(re.search(self.sign, text.lower()) for text in (signal.kind, signal.name))
        return is_unlabelled and (is_named or signal.channels[self.counter].shape == "counter")


DEVICES = (
    Device(
        "Unicorn",
        250,
        "^data$|^un-|unicorn",
        15,
        (*[Channel("", "EEG", "uV")] * 8, *[Channel("", "housekeeping")] * 9),
    ),
)


def with_device_layout(signal: Signal) -> Signal:
    """The labels stay, since settings may name them."""
    device = next((each for each in DEVICES if each.fits(signal)), None)
    if device is None:
        return signal
    pairs = zip(signal.channels, device.channels, strict=True)
    channels = tuple(
        replace(own, kind=each.kind, unit=own.unit or each.unit) for own, each in pairs
    )
    return replace(signal, channels=channels, layout=device.name)
