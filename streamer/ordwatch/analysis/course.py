"""A source's items through the pipeline and the alarm rules, from the first to the last."""

from collections.abc import Iterable, Iterator

from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame, Result
from ordwatch.pipeline.rules import Rules, check_rules
from ordwatch.signal import Gap, Item


def results_of(pipeline: Pipeline, items: Iterable[Item], epochs: bool = False) -> Iterator[Result]:
    """Alarms come as events. With ``epochs``, the frames are counted afresh after each gap."""
    check_rules(pipeline.settings.alarms, pipeline)
    rules = Rules().watch(pipeline.settings.alarms, pipeline)

    def batches() -> Iterator[list[Result]]:
        for item in items:
            yield pipeline.push(item)
            if epochs and isinstance(item, Gap):
                pipeline.join(pipeline.time, pipeline.samples)
        yield pipeline.finish()

    def with_alarms() -> Iterator[Result]:
        for batch in batches():
            for result in batch:
                if rules.rules and isinstance(result, Event | Frame):
                    yield from (step.as_event() for step in rules.apply(result))
                yield result

    return with_alarms()


def notes_of(pipeline: Pipeline, problems: set[str], has_frames: bool) -> list[str]:
    """What a reader should know. ``problems`` are the labels of the quality events."""
    catalogue = pipeline.catalogue
    notes = list(catalogue.notes)
    notes += [
        f"{name}: {each.caveat}" for name, each in catalogue.quantities.items() if each.caveat
    ]
    if poor := problems - {"good"}:
        notes.append(f"Some values are empty ({', '.join(sorted(poor))}); channels.csv says where.")
    if "artefact" in poor and pipeline.settings.preset == "eeg":
        notes.append("If the artefacts are contractions of a muscle, use --preset emg.")
    if not has_frames:
        notes.append(
            f"The recording ({pipeline.time:g} s) is shorter than the "
            f"{pipeline.settings.window:g} s window, so it has no entropy values. "
            "Set a shorter `window` with --config."
        )
    return notes
