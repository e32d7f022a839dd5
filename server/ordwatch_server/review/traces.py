"""A page of a recording's traces, with the reader's montage and filters."""

import base64
import math

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.pipeline.display import Display, Wanted, keep_extremes
from ordwatch.pipeline.sections import ChannelDescription
from ordwatch.pipeline.selection import without_absent_channels
from ordwatch.pipeline.settings import build_settings, stored_settings
from ordwatch_server.messages.recordings import Piece, Rows, Traces
from ordwatch_server.store.archive import StoredRecording

_MOST_READ = 1 << 26  # values
_SETTLING_PERIODS, _LEAD_SECONDS = 2.0, (0.5, 20.0)  # for the filters, before the page


def _display(recording: StoredRecording, time: float, wanted: Wanted) -> Display:
    """The channels are what the analysis took them for, which their samples had a say in."""
    changes = recording.settings_in(time, time)
    settings = stored_settings(changes[0].settings) if changes else build_settings()
    chosen = without_absent_channels(settings, recording.signal.labels)[0].channels
    if sources := changes[0].analysis.sources if changes else []:
        described = {
            each.source: ChannelDescription(
                kind=each.kind, label=each.label[:200], unit=each.unit[:200], gain=each.gain
            )
            for each in sources
        }
        unused = [] if chosen.montage == "bipolar" else changes[0].analysis.left_out
        changed = {"describe": described, "exclude": [*chosen.exclude, *unused]}
        chosen = chosen.model_copy(update=changed)
    return Display(recording.signal, chosen, settings.preset, settings.filter, wanted)


def traces_of(
    recording: StoredRecording, span: tuple[float, float], points: int, wanted: Wanted
) -> Traces:
    (start, end), signal = span, recording.signal
    display, rate = _display(recording, (start + end) / 2, wanted), signal.rate
    if (end - start) * rate * len(signal.channels) > _MOST_READ:
        raise InputError("that is too much signal for one page: choose a higher speed")
    lead = float(np.clip(_SETTLING_PERIODS / (display.band.highpass or math.inf), *_LEAD_SECONDS))
    runs: list[tuple[float, list[Floats]]] = []
    expected = -math.inf
    for time, samples in recording.raw(start - lead, end + 1 / rate, range(len(signal.channels))):
        skipped = max(0, math.floor((start - time) * rate))
        if (shown := display.push(time, samples)[:, skipped:]).size:
            if abs(time + skipped / rate - expected) > 0.5 / rate:
                runs.append((time + skipped / rate, []))
            runs[-1][1].append(shown)
            expected = time + samples.shape[1] / rate
    bucket = math.ceil(2 * (end - start) * rate / points)
    pieces = [_piece(time, np.hstack(parts), rate, bucket) for time, parts in runs]
    return Traces(rows=Rows.of(display), pieces=pieces)


def _piece(time: float, samples: Floats, rate: float, bucket: int) -> Piece:
    with np.errstate(over="ignore"):
        values = keep_extremes(samples, bucket).astype("<f4")
    covered = values.shape[1] * (bucket / 2 if bucket > 2 else 1)
    text = base64.b64encode(values.tobytes()).decode()
    return Piece(
        time=time,
        duration=covered / rate,
        channels=len(values),
        points=values.shape[1],
        values=text,
    )
