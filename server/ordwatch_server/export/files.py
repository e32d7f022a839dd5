"""A range of a recording as files. Each comes in pieces, so that none has to fit in memory.

Times in every file are seconds from the start of the range, as in the EDF.
"""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ordwatch.pipeline.stages.contractions import CONTRACTION
from ordwatch.reports.contractions import contraction_lines
from ordwatch.reports.description import settings_json
from ordwatch.reports.report import report_html
from ordwatch.reports.tables import event_lines, number_rows, text_cell
from ordwatch_server.export.edf import edf_bytes
from ordwatch_server.export.frames import channel_lines, entropy_lines, trend_lines
from ordwatch_server.export.stored_report import contractions_in, report_of_recording
from ordwatch_server.store.archive import StoredRecording

Writer = Callable[[StoredRecording, float, float], Iterable[bytes | str]]


def _settings(recording: StoredRecording, start: float, end: float) -> Iterator[str]:
    changes = [
        change.model_copy(update={"time": max(0.0, change.time - start)})
        for change in recording.settings_in(start, end)
    ]
    about = {
        "recording": recording.id,
        "subject": recording.subject,
        "name": recording.signal.name,
        "start": start,
        "end": end,
    }
    yield settings_json(changes, **about, started=recording.unix_at(start))


def _samples(recording: StoredRecording, start: float, end: float) -> Iterator[str]:
    signal = recording.signal
    yield f"time,{','.join(map(text_cell, signal.labels))}\n"
    for time, samples in recording.raw(start, end, range(len(signal.channels))):
        times = np.round(time - start + np.arange(samples.shape[1]) / signal.rate, 9)
        yield "\n".join(number_rows(np.column_stack([times, samples.T]))) + "\n"


def _contractions(recording: StoredRecording, start: float, end: float) -> Iterator[str]:
    return contraction_lines(contractions_in(recording, start, end), start)


FILES: dict[str, tuple[str, Writer]] = {
    "edf": ("signal.edf", edf_bytes),
    "csv": ("signal.csv", _samples),
    "entropy": ("entropy.csv", entropy_lines),
    "trends": ("trends.csv", trend_lines),
    "channels": ("channels.csv", channel_lines),
    "events": ("events.tsv", lambda each, start, end: event_lines(each.events(start, end), start)),
    "contractions": ("contractions.csv", _contractions),
    "report": ("report.html", lambda *chosen: [report_html(report_of_recording(*chosen))]),
    "settings": ("settings.json", _settings),
}


def usual_formats(recording: StoredRecording) -> list[str]:
    has_muscles = any(CONTRACTION in each.analysis.events for each in recording.settings.values())
    is_wanted = {"csv": False, "edf": bool(recording.parts()), "contractions": has_muscles}
    return [name for name in FILES if is_wanted.get(name, True)]


def file_bytes(name: str, recording: StoredRecording, start: float, end: float) -> Iterator[bytes]:
    held = bytearray()
    for piece in FILES[name][1](recording, start, end):
        held += piece.encode() if isinstance(piece, str) else piece
        if len(held) >= 1 << 18:
            yield bytes(held)
            held.clear()
    yield bytes(held)


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self.pieces.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        pieces, self.pieces = self.pieces, []
        return b"".join(pieces)


def zip_bytes(recording: StoredRecording, start: float, end: float) -> Iterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        for name in usual_formats(recording):
            with bundle.open(FILES[name][0], "w", force_zip64=True) as member:
                for piece in file_bytes(name, recording, start, end):
                    member.write(piece)
                    yield pipe.drain()
    yield pipe.drain()
