"""What the user asks of an analysis, apart from the recording."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ordwatch.errors import InputError
from ordwatch.models.loading import AnyModel, load_model
from ordwatch.pipeline.settings import Settings, build_settings, load_settings, with_unit
from ordwatch.sources.files import open_recording
from ordwatch.sources.recording import Recording

Place = str | PathLike[str]
GivenSettings = Mapping[str, Any] | Place | None
GivenModel = AnyModel | Place | None


@dataclass(frozen=True)
class Request:
    settings: Settings
    model: AnyModel | None = None
    every: float = 1.0  # seconds between the frames that are kept; 0 for all
    rate: float | None = None  # for a file that states none
    stream: str | None = None  # which of a file's signals or arrays

    def open(self, path: Path) -> Recording:
        named = self.settings.channels.named
        return open_recording(path, self.rate, self.stream, self.settings.preset, named)


def request_of(
    preset: str,
    settings: GivenSettings,
    model: GivenModel,
    unit: str | None,
    every: float = 1.0,
    rate: float | None = None,
    stream: str | None = None,
) -> Request:
    """From the arguments of the public functions."""
    if not 0 <= every < float("inf"):
        raise InputError(f"every must be 0 or more seconds, got {every!r}")
    if settings is None or isinstance(settings, Mapping):
        built = build_settings(preset, settings)
    else:
        built = load_settings(preset, Path(settings))
    loaded = load_model(model) if isinstance(model, str | PathLike) else model
    return Request(with_unit(built, unit), loaded, float(every), rate, stream)
