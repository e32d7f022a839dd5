"""The stored frames from which a baseline in the past is taken."""

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.sections import BaselineSettings
from ordwatch.pipeline.stages.deviation import baseline_measure
from ordwatch_server.store import ranges
from ordwatch_server.store.archive import Archive
from ordwatch_server.store.store import Store

_LONGEST_SECONDS = 3600.0


def past_curves(
    store: Store, run: str, pipeline: Pipeline, chosen: BaselineSettings
) -> list[tuple[float, Floats]]:
    """The times and curves of the frames that the baseline needs, and that have gone by."""
    now, fit = pipeline.time, pipeline.fit
    if chosen.trailing:
        start, end = max(pipeline.began, now - min(chosen.trailing, _LONGEST_SECONDS)), now
    else:
        start = now if chosen.start is None and chosen.end is None else chosen.start or 0.0
        end = min(now, chosen.end or start + _LONGEST_SECONDS)
    if start >= now or (chosen.trailing and not store.options.record):
        return []
    if not store.options.record:
        raise InputError("a baseline in the past needs recorded trends, and --no-record is set")
    if start < pipeline.began:
        raise InputError(
            f"the settings changed at {pipeline.began:.0f} s, so a baseline must start after that"
        )
    if end - start > _LONGEST_SECONDS:
        raise InputError(f"a baseline in the past may last at most {_LONGEST_SECONDS:g} s")
    store.wait_until_written()
    recording = Archive(store.database, store.folder).get(run)
    if recording is None or (start < recording.start and not chosen.trailing):
        raise InputError(f"the recording does not hold the time from {start:g} s")
    name = baseline_measure(fit)
    span = start, end + fit.hop / fit.rate
    rows = ranges.trend(recording, name, pipeline.labels, fit.measures[name].scales, span, None)
    return list(zip((rows.time + rows.span).tolist(), rows.mean, strict=True))
