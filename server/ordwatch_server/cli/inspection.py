"""The output of `ordwatch inspect`."""

import threading
from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from ordwatch.channels.vocabulary import NAMES
from ordwatch.errors import InputError
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.settings import Settings
from ordwatch.signal import Chunk, Gap
from ordwatch.sources.examination import examined
from ordwatch.sources.recording import UNREAD, Recording
from ordwatch_server.cli.printing import aligned

_MOST_LISTED = 8


def inspection(recording: Recording, settings: Settings, stop: threading.Event) -> str:
    recording, opening = examined(recording)
    signal = recording.signal
    facts = [("Name", signal.name), ("Format", recording.format), ("Rate", f"{signal.rate:.7g} Hz")]
    if recording.started is not None:
        facts.append(("Started", f"{datetime.fromtimestamp(recording.started):%Y-%m-%d %H:%M:%S}"))
    facts += _contents(recording, stop)
    montage = Montage(signal, settings.channels, settings.preset)
    channels: list[tuple[str, ...]] = [
        (
            each.label + f" (was {each.source})" * (each.label != each.source),
            NAMES[each.kind],
            each.reason,
            (each.unit or "?") + f", after a gain of {each.gain:g}" * (each.gain != 1),
            each.unit_reason,
            use,
        )
        for each, use in zip(montage.selection.identities, montage.uses, strict=True)
    ]
    channels += [(label, "", reason, "", "", "not read") for label, reason in recording.unread]
    try:
        pipeline = Pipeline(signal, settings)
        notes = [*filter(None, [montage.misfit]), *pipeline.fit.notes, *pipeline.doubts(opening)]
    except InputError as error:
        notes = [f"It cannot be analysed with these settings: {error}"]
    notes[:0] = (each for each in recording.notes if not each.startswith(UNREAD))
    header = "CHANNEL", "KIND", "BECAUSE", "UNIT", "BECAUSE", f"UNDER --preset {settings.preset}"
    parts = [aligned(facts), aligned([header, *channels]), aligned([("Note:", n) for n in notes])]
    return "\n\n".join(filter(None, parts))


def _contents(recording: Recording, stop: threading.Event) -> Iterator[tuple[str, str]]:
    """It takes reading the whole file."""
    samples, lost, gaps, markers = 0, 0.0, [], Counter[str]()
    for item in recording.items():
        if stop.is_set():
            raise KeyboardInterrupt
        if isinstance(item, Chunk):
            samples += len(item)
        elif isinstance(item, Gap):
            what = "a break" if item.duration is None else f"{item.duration:.6g} s"
            gaps.append(f"{what} at {samples / recording.signal.rate + lost:.6g} s")
            lost += item.duration or 0.0
        else:
            markers[item.text[:40]] += 1
    length = f"{samples / recording.signal.rate + lost:.7g} s, {samples} samples"
    yield "Length", length if recording.samples is not None else f"live; {length} were read"
    yield "Gaps", _some(len(gaps), gaps)
    if recording.samples is not None:
        named = [f"{text!r} ({count})" for text, count in markers.most_common()]
        yield "Markers", _some(markers.total(), named)


def _some(count: int, entries: list[str]) -> str:
    more = ", ..." * (len(entries) > _MOST_LISTED)
    return f"{count}: {', '.join(entries[:_MOST_LISTED])}{more}" if count else "none"
