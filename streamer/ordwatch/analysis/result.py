"""``ordwatch.analyze``, and what it returns."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ordwatch.analysis.plotting import plot_trends
from ordwatch.analysis.request import GivenModel, GivenSettings, Place, Request, request_of
from ordwatch.analysis.writing import Outcome, write_analysis
from ordwatch.errors import InputError
from ordwatch.pipeline.results import WHOLE_RECORDING
from ordwatch.pipeline.settings import build_settings, changed_settings
from ordwatch.reports import contractions
from ordwatch.reports.frames import data_frame
from ordwatch.reports.output import replacing
from ordwatch.sources import objects
from ordwatch.sources.recording import Recording

if TYPE_CHECKING:
    from pandas import DataFrame


# The date of a Raw, and the seconds from that to its first sample.
Origin = tuple[datetime | None, float]


class AnalysisResult:
    """The tables of ``ordwatch analyze``, with the files' columns.

    Attributes:
        notes: What the command would print about the recording and its values.
    """

    def __init__(
        self, files: Mapping[str, bytes], outcome: Outcome, origin: Origin = (None, 0.0)
    ) -> None:
        self._files, self._outcome, self._origin = dict(files), outcome, origin
        self.notes: list[str] = outcome.notes

    @cached_property
    def trends(self) -> "DataFrame":
        """``time``, then each quantity, pooled."""
        return data_frame(self._files["trends.csv"])

    @cached_property
    def channels(self) -> "DataFrame":
        """For the same times, each channel's quality and quantities."""
        return data_frame(self._files["channels.csv"])

    @cached_property
    def entropy(self) -> "DataFrame":
        """For the same times, each channel's and measure's entropy by scale."""
        return data_frame(self._files["entropy.csv"])

    @cached_property
    def events(self) -> "DataFrame":
        """``channel`` is ``n/a`` for an event of the whole recording."""
        return data_frame(self._files["events.tsv"], "\t")

    @cached_property
    def summary(self) -> "DataFrame":
        """Each quantity by condition and channel. The channel ``mean`` is the pooled value."""
        return data_frame(self._files["summary.csv"])

    @cached_property
    def contractions(self) -> "DataFrame":
        """One row for each contraction. Only the ``emg`` preset looks for them."""
        return data_frame(self._files.get("contractions.csv", contractions.HEADER.encode()))

    def plot(self, quantities: Sequence[str] | None = None) -> Any:
        """A Matplotlib figure of trends on one time axis. By default it has the main ones."""
        return plot_trends(self.trends, self._outcome, quantities)

    def to_annotations(self, types: Sequence[str] | None = None) -> Any:
        """Events as ``mne.Annotations``, which can be added to those of the Raw that was analysed.

        By default they are all that OrdWatch found, less segments. Their onsets count the
        samples from the first, as MNE does, so they leave out the time lost in gaps.
        """
        try:
            import mne
        except ImportError:
            raise InputError("this needs MNE: install OrdWatch with its [mne] extra") from None
        events, known = self._outcome.events, {*self._outcome.analysis.events, "alarm"}
        wanted = known - {"marker", "segment", "gap", "break"} if types is None else set(types)
        if unknown := wanted - known:
            raise InputError(
                f"there are no {unknown.pop()} events, only {', '.join(sorted(known))}"
            )
        gaps = [(each.onset, each.duration or 0.0) for each in events if each.trial_type == "gap"]
        chosen = [each for each in events if each.trial_type in wanted]
        # MNE refuses a channel that its Raw lacks, such as a bipolar pair.
        sources = {each.label: each.source for each in self._outcome.analysis.sources}
        texts = []
        for event in chosen:
            is_placed = event.channel == WHOLE_RECORDING or event.channel in sources
            parts = event.trial_type, event.label, "" if is_placed else event.channel
            texts.append("/".join(filter(None, parts)))
        date, first = self._origin
        onsets = np.array([each.onset for each in chosen])
        lost = sum(np.clip(onsets - start, 0, length) for start, length in gaps)
        durations = [each.duration or 0.0 for each in chosen]
        names = [(sources[each.channel],) if each.channel in sources else () for each in chosen]
        return mne.Annotations(first + onsets - lost, durations, texts, date, names)

    def save(self, folder: Place) -> None:
        """Write the command's files, with its report. Those of the same names are replaced."""
        for name, content in self._files.items():
            with replacing(Path(folder, name)) as file:
                file.write(content)

    def __repr__(self) -> str:
        outcome = self._outcome
        return (
            f"<AnalysisResult: {len(outcome.labels)} channel(s), {outcome.seconds:g} s, "
            f"{outcome.frames} frames, {len(outcome.events)} events, {len(self.notes)} notes>"
        )


def analyze(
    source: Any,
    *,
    rate: float | None = None,
    preset: str = "eeg",
    settings: GivenSettings = None,
    model: GivenModel = None,
    unit: str | None = None,
    labels: Sequence[str] | None = None,
    stream: str | None = None,
    every: float = 1.0,
) -> AnalysisResult:
    """Run the monitor's pipeline over a recording, as ``ordwatch analyze`` does.

    Args:
        source: A file's path, MNE's Raw or Epochs, or an array of channels by samples. Epochs
            are laid end to end, and each is analysed by itself. The preset's window is
            shortened to fit into one.
        rate: Hz, for an array, or a file that states no rate.
        preset: ``eeg``, ``emg`` or ``neural``.
        settings: Overrides of the preset, as a dict or the path of a TOML file.
        model: A trained model, or its path.
        unit: ``V``, ``mV``, ``uV`` or ``nV``, where the source states none or a wrong one.
        labels: Of an array's channels.
        stream: Which of a file's signals or arrays.
        every: Seconds between the frames in the tables; 0 keeps all.

    Raises:
        ValueError: The source cannot be read, or the settings do not fit it.
    """
    request = request_of(preset, settings, model, unit, every, rate, stream)
    recording, name = _opened(source, request, labels)
    if recording.epoch:
        request = _within_epochs(request, recording, recording.epoch)
    files: dict[str, io.BytesIO] = {}
    outcome = write_analysis(recording, name, request, lambda n: files.setdefault(n, io.BytesIO()))
    date = source.info["meas_date"] if objects.is_from_mne(source) and not recording.epoch else None
    contents = {name: file.getvalue() for name, file in files.items()}
    return AnalysisResult(contents, outcome, (date, source.first_time if date else 0.0))


def _opened(source: Any, request: Request, labels: Sequence[str] | None) -> tuple[Recording, str]:
    is_path = isinstance(source, str | PathLike)
    if not (is_path or objects.is_from_mne(source)):
        return objects.recording_of_array(source, request.rate, labels), "array"
    if labels is not None:
        raise InputError(
            "labels are for an array; channels.describe in the settings renames others"
        )
    if is_path:
        return request.open(Path(source)), Path(source).name
    recording, file = objects.recording_of_mne(source), objects.file_of(source)
    if request.rate not in (None, recording.signal.rate):
        recording.notes.append(f"It states {recording.signal.rate:g} Hz, so rate is not used.")
    return recording, file.name if file else recording.signal.name


def _within_epochs(request: Request, recording: Recording, epoch: float) -> Request:
    settings = request.settings
    if settings.window <= epoch:
        return request
    if settings.window != build_settings(settings.preset).window:
        raise InputError(f"a {settings.window:g} s window does not fit into epochs of {epoch:g} s")
    recording.notes.append(
        f"The window is one epoch, {epoch:g} s. Entropy reads lower in a short window, so compare "
        "these values only with those of the same window."
    )
    return replace(request, settings=changed_settings(settings, {"window": epoch}))
