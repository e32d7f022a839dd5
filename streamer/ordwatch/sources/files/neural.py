"""Open Ephys, SpikeGLX, Intan, Neuralynx and Blackrock recordings, read in pieces through neo."""

import contextlib
import inspect
import itertools
import re
import warnings
from collections import deque
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ordwatch.errors import InputError
from ordwatch.signal import Channel, Chunk, Gap, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording, Wanted, add_note

_SHORTEST_GAP_MS = 0.1  # the clocks of these systems jitter by less
_AUXILIARY_STREAM = re.compile(r"aux|adc|dac|digital|supply|sync|nidq|stim|board", re.IGNORECASE)


class Format(NamedTuple):
    name: str
    reader: str  # the name of neo's class
    arguments: dict[str, Any]
    stream_hint: str = ""  # part of the name of the stream that the user pointed at


def neural_format(path: Path) -> Format | None:
    """A recording is named by its folder, or by any of its main files."""
    if path.is_dir():
        patterns = (
            "**/structure.oebin",
            "*.continuous",
            "*.ncs",
            "*.meta",
            "*/*.meta",
            "info.rh[ds]",
        )
        inside = next((file for each in patterns for file in sorted(path.glob(each))), None)
        found = neural_format(inside) if inside else None
        is_of_folder = found and "dirname" in found.arguments
        return Format(*found[:2], {"dirname": str(path)}) if found and is_of_folder else found
    suffix, folder = path.suffix.lower(), {"dirname": str(path.parent)}
    if path.name == "structure.oebin":
        return Format("Open Ephys", "OpenEphysBinaryRawIO", folder)
    if path.name == "continuous.dat" and len(above := path.resolve().parents) > 2:
        return Format(
            "Open Ephys", "OpenEphysBinaryRawIO", {"dirname": str(above[2])}, above[0].name
        )
    if suffix == ".continuous":
        return Format("Open Ephys, old format", "OpenEphysRawIO", folder)
    if suffix == ".meta" or (suffix == ".bin" and path.with_suffix(".meta").exists()):
        return Format("SpikeGLX", "SpikeGLXRawIO", folder, ".".join(path.name.split(".")[1:-1]))
    if suffix in (".rhd", ".rhs"):
        return Format("Intan", "IntanRawIO", {"filename": str(path)})
    if suffix == ".ncs":
        return Format("Neuralynx", "NeuralynxRawIO", folder | {"include_filenames": [path.name]})
    if re.fullmatch(r"\.ns[1-6]", suffix):
        arguments = {"filename": str(path), "nsx_to_load": int(suffix[-1])}
        return Format("Blackrock", "BlackrockRawIO", arguments)
    return None


@contextlib.contextmanager
def _failing_as_input(path: Path) -> Iterator[None]:
    """Each of neo's readers fails in its own way."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise InputError(f"{path} is damaged or cut short; neo says: {cause}") from None


def open_neural(path: Path, form: Format, wanted: Wanted) -> Recording:
    try:
        from neo import rawio
    except ImportError:
        raise InputError(f"{path} needs neo: install OrdWatch with its [neural] extra") from None
    kind = getattr(rawio, form.reader)
    splits = "gap_tolerance_ms" in inspect.signature(kind).parameters
    with _failing_as_input(path):
        reader = kind(**form.arguments, **{"gap_tolerance_ms": _SHORTEST_GAP_MS} if splits else {})
        reader.parse_header()
        return _Stream(path, reader, form, wanted).recording()


class _Stream:
    def __init__(self, path: Path, reader: Any, form: Format, wanted: Wanted) -> None:
        self._path, self._reader, self._form, self._notes = path, reader, form, list[str]()
        streams, channels = reader.header["signal_streams"], reader.header["signal_channels"]
        names = [str(each["name"]) for each in streams]
        members = [channels[channels["stream_id"] == each["id"]] for each in streams]
        rates = [float(each["sampling_rate"][0]) for each in members]
        listed = ", ".join(
            f"{name!r} ({rate:g} Hz)" for name, rate in zip(names, rates, strict=True)
        )
        asked = wanted.stream or form.stream_hint
        fitting = [i for i, name in enumerate(names) if name == asked]
        if not (fitting := fitting or [i for i, name in enumerate(names) if asked in name]):
            raise InputError(f"{path} has no signal named {asked!r}, only {listed or 'events'}")

        def merit(index: int) -> tuple[float, ...]:
            is_auxiliary = bool(
                _AUXILIARY_STREAM.search(names[index].split("#")[-1].split(".")[-1])
            )
            return rates[index] == wanted.rate, not is_auxiliary, rates[index] * len(members[index])

        self._index = max(fitting, key=merit)
        self._name, self._rate = names[self._index], rates[self._index]
        self._channels = members[self._index]
        if len(names) > 1:
            self._notes.append(f"{self._name!r} is used; --stream NAME picks another of {listed}.")
        self._segments = [
            (block, segment, int(reader.get_signal_size(block, segment, self._index)))
            for block in range(reader.block_count())
            for segment in range(reader.segment_count(block))
        ]

    def recording(self) -> Recording:
        if not (samples := sum(size for *_, size in self._segments)):
            raise InputError(f"{self._path} holds no samples")
        channels = with_unique_labels(
            Channel(name, "auxiliary" * bool(re.match(r"ADC\d|SY\d", name)), str(each["units"]))
            for each in self._channels
            for name in [str(each["name"])]
        )
        moment = self._reader.raw_annotations["blocks"][0].get("rec_datetime")
        return Recording(
            Signal(self._path.resolve().stem, self._rate, channels),
            samples,
            self._items,
            self._notes,
            bool(self._reader.event_channels_count()),
            self._form.name,
            moment.timestamp() if isinstance(moment, datetime) else None,
        )

    def _items(self) -> Iterator[Item]:
        time, expected, step = 0.0, None, max(1, VALUES_PER_PIECE // len(self._channels))
        for block, segment, size in self._segments:
            with _failing_as_input(self._path):
                start = float(self._reader.get_signal_t_start(block, segment, self._index))
            if expected is not None and abs(jump := start - expected) > 1 / self._rate:
                yield (gap := Gap(jump if jump > 0 and segment else None))
                time += gap.duration or 0.0
            markers, lost = deque(self._markers(block, segment, time - start)), 0.0
            skips = self._skips(block, segment)
            edges = sorted({*range(0, size, step), *(at for at in skips if at < size), size})
            for first, end in itertools.pairwise(edges):
                if first in skips:
                    yield skips[first]
                    lost += skips[first].duration or 0.0
                while markers and (
                    end == size or markers[0].onset < time + lost + end / self._rate
                ):
                    yield markers.popleft()
                yield self._chunk(block, segment, first, end)
            time, expected = time + lost + size / self._rate, start + lost + size / self._rate

    def _chunk(self, block: int, segment: int, first: int, end: int) -> Chunk:
        with _failing_as_input(self._path):
            raw = self._reader.get_analogsignal_chunk(block, segment, first, end, self._index)
            rows = self._reader.rescale_signal_raw_to_float(raw, "float64", self._index)
        return Chunk(np.ascontiguousarray(rows.T))

    def _markers(self, block: int, segment: int, shift: float) -> list[Marker]:
        markers = []
        for index, channel in enumerate(self._reader.header["event_channels"]):
            try:
                stamps, _, labels = self._reader.get_event_timestamps(block, segment, index)
                times = self._reader.rescale_event_timestamp(stamps, "float64", index)
                if self._form.name == "Open Ephys" and stamps.dtype.kind == "f":
                    times = stamps  # neo 0.14 divides those of old files by the rate a second time
            except Exception:  # the samples are still good
                add_note(self._notes, f"The events of {str(channel['name'])!r} cannot be read.")
                continue
            for time, label in zip(times.tolist(), map(str, labels), strict=False):
                text = f"{channel['name']} {label}" if label.lstrip("-").isdigit() else label
                markers.append(Marker(time + shift, text))
        return sorted(markers, key=lambda marker: marker.onset)

    def _skips(self, block: int, segment: int) -> dict[int, Gap]:
        """Open Ephys numbers each sample, and neo does not look for those that were dropped."""
        if self._form.reader != "OpenEphysBinaryRawIO":
            return {}
        buffer = self._reader.header["signal_streams"][self._index]["buffer_id"]
        described = self._reader.get_analogsignal_buffer_description(block, segment, buffer)
        folder, skips = Path(described["file_path"]).parent, {}
        files = (folder / name for name in ("sample_numbers.npy", "timestamps.npy"))
        with contextlib.suppress(StopIteration, ValueError, OSError):
            file = next(each for each in files if each.exists())
            for first in range(0, len(np.load(file, mmap_mode="r")), VALUES_PER_PIECE):
                # Each piece is mapped afresh, so that its pages do not add up.
                steps = np.diff(np.load(file, mmap_mode="r")[first : first + VALUES_PER_PIECE + 1])
                for at in np.flatnonzero(steps != 1).tolist() if steps.dtype.kind == "i" else ():
                    lost = float(steps[at] - 1) / self._rate
                    skips[first + at + 1] = Gap(lost if lost > 0 else None)
        return skips
