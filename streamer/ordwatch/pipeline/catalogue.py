"""All that one pipeline gives, gathered from its stages' declarations."""

from collections.abc import Sequence

from ordwatch.pipeline.declarations import EventType
from ordwatch.pipeline.stage import Setup, Stage

# Those that come from the source, and from no stage.
_SOURCE_EVENTS = (
    EventType("gap", "gap", "Samples are missing."),
    EventType("break", "break", "The source's clock stepped back."),
    EventType("marker", "marker", "From the file, or from a marker stream."),
)


class Catalogue:
    """Where a user's measure has the name of a quantity, the name stays the measure's."""

    def __init__(self, setup: Setup, stages: Sequence[Stage]) -> None:
        measures, wanted = setup.fit.measures, setup.settings.headline
        quantities = {each.name: each for stage in stages for each in stage.quantities}
        profiles = {each.name: each for stage in stages for each in stage.profiles}
        self.notes = [*setup.montage.notes, *setup.fit.notes] + [
            f"{name} is one of your measures, so the built-in {name} is left out."
            for name in (*quantities, *profiles)
            if name in measures
        ]
        kept = [name for name in quantities if name not in measures]
        kept.sort(key=lambda name: name != wanted)
        self.quantities = {name: quantities[name] for name in kept}
        self.profiles = {name: each for name, each in profiles.items() if name not in measures}
        events = [each for stage in stages for each in stage.events]
        self.events = {each.name: each for each in (*events, *_SOURCE_EVENTS)}
        self.paces = dict(stage.pace for stage in stages if stage.pace)
        self.delays = {each.events[0].name: each.delay for each in stages if each.delay is not None}
        self.headline = wanted
        if wanted not in (*self.quantities, *measures):
            self.headline = next(iter(measures))
            self.notes.append(f"{wanted} is not measured, so the headline is {self.headline}.")
