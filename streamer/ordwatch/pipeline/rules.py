"""The user's alarm rules, applied to a pipeline's frames and events on the signal's own time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.detect.alarms import Limits
from ordwatch.errors import InputError
from ordwatch.pipeline.montage import find_label
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, Frame, mean_of_known
from ordwatch.pipeline.settings import AlarmRule

EVENT_ALARM_SECONDS = 60.0  # how long the alarm of an event stands


class Step(NamedTuple):
    time: float
    rule: AlarmRule
    raised: bool  # or else cleared
    message: str

    def as_event(self) -> Event:
        text = f"{self.rule.priority} {'raised' if self.raised else 'cleared'}: {self.message}"
        return Event(self.time, 0.0, "alarm", WHOLE_RECORDING, None, self.time, text)


def series_values(frame: Frame, name: str, scale: int | None = None) -> tuple[float, Floats]:
    """A measure or a quantity: pooled, and by channel. With no scale, the mean over scales."""
    if (measure := frame.measures.get(name)) is None:
        return frame.reading(name)
    values = measure.index if scale is None else measure.values[:, measure.scales.index(scale)]
    return float(mean_of_known(values)), values


class _LimitRule:
    def __init__(self, rule: AlarmRule, name: str, pipeline: Pipeline) -> None:
        self._rule, self._name, self._labels = rule, name, pipeline.labels
        measures, quantities = pipeline.fit.measures, pipeline.catalogue.quantities
        if name not in (known := [*measures, *quantities]):
            raise InputError(f"{name} is not being measured, only {', '.join(known)}")
        if rule.scale is not None and (
            name in quantities or rule.scale not in measures[name].scales
        ):
            raise InputError(f"{name} has no scale {rule.scale}")
        self._quantity = quantities.get(name)
        self._row = _row_of(rule, pipeline.labels)
        self._limits = Limits(rule.low, rule.high, rule.hold, rule.hysteresis)
        self._settled = self.blind = False

    def judge(self, result: Frame | Event, message: str | None) -> str | None:
        """The alarm's message while it stands, given the one that has stood so far."""
        if not isinstance(result, Frame):
            return message
        pooled, values = series_values(result, self._name, self._rule.scale)
        if self._row is not None:
            values = values[self._row : self._row + 1]
        elif self._rule.channel == "mean":
            values = np.array([pooled])
        self.blind = bool(np.isnan(values).all())
        if self.blind and not self._settled:  # an alarm from before a restart waits for a value
            return message
        self._settled = True
        active, culprit = self._limits.update(result.time, values, message is not None)
        if active and message is None and culprit is not None:
            return self._describe(float(values[culprit]), culprit)
        return message if active else None

    def _describe(self, value: float, index: int) -> str:
        rule, quantity = self._rule, self._quantity
        channel = self._labels[index] if rule.channel == "any" else rule.channel
        where = channel + ("" if rule.scale is None else f", scale {rule.scale}")
        is_low = rule.low is not None and value < rule.low
        limit = f"below {rule.low:g}" if is_low else f"above {rule.high:g}"
        if quantity is None:
            return f"{rule.name}: {self._name} ({where}) went {limit}, to {value:.3f}"
        subject = quantity.label + ("" if rule.channel == "mean" else f" ({where})")
        reached = f"{value:.{quantity.decimals}f} {quantity.unit}".strip()
        return f"{rule.name}: {subject} went {limit}, to {reached}"


class _EventRule:
    blind = False

    def __init__(self, rule: AlarmRule, name: str, pipeline: Pipeline) -> None:
        if (kind := pipeline.catalogue.events.get(name)) is None:
            known = ", ".join(pipeline.catalogue.events)
            raise InputError(f"there are no {name} events, only {known}")
        if rule.label is not None and kind.labels and rule.label not in kind.labels:
            raise InputError(f"the label of a {name} is one of {', '.join(kind.labels)}")
        row, self._channel = _row_of(rule, pipeline.labels), None
        if row is not None and kind.scope == "whole":
            raise InputError(f"a {name} belongs to the whole recording, not to a channel")
        if row is not None:
            self._channel = pipeline.labels[row]
        elif rule.channel == "mean" and kind.scope == "both" and len(pipeline.labels) > 1:
            self._channel = WHOLE_RECORDING
        self._rule, self._kind = rule, kind
        self._until: float | None = None

    def judge(self, result: Frame | Event, message: str | None) -> str | None:
        if isinstance(result, Frame):
            self._until = self._until or result.time + EVENT_ALARM_SECONDS
            return message if result.time < self._until else None
        rule = self._rule
        matches = self._channel in (None, result.channel) and rule.label in (None, result.label)
        if result.trial_type != self._kind.name or not matches:
            return message
        self._until = result.detected_at + EVENT_ALARM_SECONDS
        where = None if result.channel == WHOLE_RECORDING else result.channel
        details = ", ".join(filter(None, [result.label, where]))
        return message or f"{rule.name}: {self._kind.label}" + f" ({details})" * bool(details)


def _row_of(rule: AlarmRule, labels: list[str]) -> int | None:
    return None if rule.channel in ("mean", "any") else find_label(rule.channel, labels, "channel")


class Rules:
    """A rule that could never fire is refused when this is made."""

    def __init__(self, pipeline: Pipeline, rules: Iterable[AlarmRule]) -> None:
        self.standing: dict[str, str] = {}  # the alarms' messages, by the rule's name
        self._watches: list[tuple[AlarmRule, _LimitRule | _EventRule]] = []
        for rule in rules:
            kind = _EventRule if rule.event else _LimitRule
            try:
                self._watches.append((rule, kind(rule, rule.event or rule.measure or "", pipeline)))
            except InputError as error:
                raise InputError(f"alarm {rule.name!r}: {error}") from None

    @property
    def blind(self) -> list[str]:
        """The names of the rules that had no value to watch in the last frame."""
        return [rule.name for rule, watch in self._watches if watch.blind]

    def apply(self, result: Frame | Event) -> list[Step]:
        steps = []
        for rule, watch in self._watches:
            before = self.standing.pop(rule.name, None)
            if (message := watch.judge(result, before)) is not None:
                self.standing[rule.name] = message
            if message != before:
                time = result.time if isinstance(result, Frame) else result.detected_at
                steps.append(Step(time, rule, message is not None, message or before or ""))
        return steps
