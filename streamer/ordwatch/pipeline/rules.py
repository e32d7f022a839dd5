"""The user's alarm rules, applied to a pipeline's frames and events on the signal's own time."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.detect.alarms import Limits
from ordwatch.errors import InputError
from ordwatch.ordinal.functionals import build_functional
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, Frame
from ordwatch.pipeline.sections import AlarmRule
from ordwatch.pipeline.selection import find_label

EVENT_ALARM_SECONDS = 60.0  # how long the alarm of an event stands

# A rule's alarms: their messages by channel. Unless it watches any channel, its one key is "".
Standing = dict[str, str]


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
    column = measure.table[:, -1 if scale is None else measure.scales.index(scale)]
    return float(column[-1]), column[:-1]


def check_limits(rule: AlarmRule, pipeline: Pipeline) -> None:
    """Refuse a limit outside the range of what it watches."""
    if quantity := pipeline.catalogue.quantities.get(rule.measure or ""):
        low, high = quantity.range
    elif measure := pipeline.fit.measures.get(rule.measure or ""):
        uniform = build_functional(measure.functional, measure.q, measure.patterns, True).divisor
        low, high = 0.0, 1.0 if measure.normalize or measure.functional == "complexity" else uniform
    else:
        return
    for limit in (rule.low, rule.high):
        if limit is not None and (
            (low is not None and limit < low) or (high is not None and limit > high)
        ):
            bounds = (f"from {low:g} " if low is not None else "") + (
                f"to {high:.4g}" if high is not None else "upwards"
            )
            raise InputError(f"a limit of {limit:g} is out of range: {rule.measure} runs {bounds}")


class _LimitRule:
    def __init__(self, rule: AlarmRule, name: str, pipeline: Pipeline) -> None:
        self.rule, self._name, self.blind = rule, name, False
        measures, quantities = pipeline.fit.measures, pipeline.catalogue.quantities
        if name not in (known := [*measures, *quantities]):
            raise InputError(f"{name} is not being measured, only {', '.join(known)}")
        if rule.scale is not None and (
            name in quantities or rule.scale not in measures[name].scales
        ):
            raise InputError(f"{name} has no scale {rule.scale}")
        check_limits(rule, pipeline)
        self._quantity = quantities.get(name)
        self._row = _row_of(rule, pipeline.labels)
        self._keys = pipeline.labels if rule.channel == "any" else [""]
        self._limits = Limits(len(self._keys), rule.low, rule.high, rule.hold, rule.hysteresis)
        self._outdated: set[str] = set()  # alarms whose messages speak of another limit

    def resume(self, standing: Standing, before: "_Watch | None") -> Standing:
        """Go on from the alarms that stand, and from the time that values have been held."""
        self._limits.raised = np.array([key in standing for key in self._keys])
        if isinstance(before, _LimitRule):
            is_same = (before.rule.low, before.rule.high) == (self.rule.low, self.rule.high)
            self._outdated = before._outdated if is_same else set(standing)
            rows = {key: row for row, key in enumerate(before._keys) if is_same}
            for row, key in enumerate(self._keys):
                if key in rows:
                    self._limits.held[row] = before._limits.held[rows[key]]
                    self._limits.known_at[row] = before._limits.known_at[rows[key]]
        return {key: standing[key] for key in self._keys if key in standing}

    def judge(self, result: Frame | Event, standing: Standing) -> Standing:
        if not isinstance(result, Frame):
            return standing
        pooled, values = series_values(result, self._name, self.rule.scale)
        if self._row is not None:
            values = values[self._row : self._row + 1]
        elif self.rule.channel == "mean":
            values = np.array([pooled])
        self.blind = bool(np.isnan(values).all())
        self._limits.update(result.time, values)
        now = {}
        for row in np.flatnonzero(self._limits.raised).tolist():
            key, value = self._keys[row], float(values[row])
            if key in standing and (key not in self._outdated or value != value):
                now[key] = standing[key]
            else:
                now[key] = self._describe(value, key or self.rule.channel)
                self._outdated.discard(key)
        return now

    def _describe(self, value: float, channel: str) -> str:
        rule, quantity = self.rule, self._quantity
        where = channel + ("" if rule.scale is None else f", scale {rule.scale}")
        is_low = rule.low is not None and value < rule.low + rule.hysteresis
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
        elif rule.channel == "mean" and kind.scope == "both":
            pooled = pipeline.montage.pool.pick(pipeline.labels)
            self._channel = pooled[0] if len(pooled) == 1 else WHOLE_RECORDING
        self.rule, self._kind = rule, kind
        self._until: dict[str, float] = {}

    def resume(self, standing: Standing, before: "_Watch | None") -> Standing:
        """The alarms stand for another minute, from the next frame."""
        return standing

    def judge(self, result: Frame | Event, standing: Standing) -> Standing:
        if isinstance(result, Frame):
            later = result.time + EVENT_ALARM_SECONDS
            self._until = {key: self._until.get(key, later) for key in standing}
            return {key: text for key, text in standing.items() if result.time < self._until[key]}
        rule = self.rule
        matches = self._channel in (None, result.channel) and rule.label in (None, result.label)
        if result.trial_type != self._kind.name or not matches:
            return standing
        where = "" if result.channel == WHOLE_RECORDING else result.channel
        key = where if rule.channel == "any" else ""
        self._until[key] = result.detected_at + EVENT_ALARM_SECONDS
        details = ", ".join(filter(None, [result.label and result.label[:200], where]))
        return {
            key: f"{rule.name}: {self._kind.label}" + f" ({details})" * bool(details)
        } | standing


_Watch = _LimitRule | _EventRule


def _row_of(rule: AlarmRule, labels: list[str]) -> int | None:
    return None if rule.channel in ("mean", "any") else find_label(rule.channel, labels, "channel")


def _watch(rule: AlarmRule, pipeline: Pipeline) -> _Watch:
    kind = _EventRule if rule.event else _LimitRule
    return kind(rule, rule.event or rule.measure or "", pipeline)


def check_rules(rules: Iterable[AlarmRule], pipeline: Pipeline) -> None:
    """Refuse a rule that could never fire."""
    for rule in rules:
        try:
            _watch(rule, pipeline)
        except InputError as error:
            raise InputError(f"alarm {rule.name!r}: {error}") from None


class Rules:
    """The alarms of a set of rules. They outlast a change of the rules or of the pipeline."""

    def __init__(self, standing: Mapping[str, Standing] | None = None) -> None:
        self.rules: dict[str, AlarmRule] = {}
        self.standing = dict(standing or {})  # by the rule's name
        self.unfit: dict[str, str] = {}  # why a rule cannot be applied to this pipeline
        self._watches: dict[str, _Watch] = {}
        self._latest: dict[str, _Watch] = {}  # those too that wait for a pipeline which fits

    def watch(self, rules: Iterable[AlarmRule], pipeline: Pipeline | None) -> "Rules":
        """A rule that does not fit is blind, and leaves the others running."""
        old, self.rules = self.rules, {rule.name: rule for rule in rules}
        watches, earlier, standing, self.unfit = {}, {}, {}, {}
        for name, rule in self.rules.items():
            goes_on = _target(old.get(name, rule)) == _target(rule)
            standing[name] = self.standing.get(name, {}) if goes_on else {}
            if goes_on and name in self._latest:
                earlier[name] = self._latest[name]
            try:
                if pipeline:
                    watches[name] = _watch(rule, pipeline)
                    standing[name] = watches[name].resume(standing[name], earlier.get(name))
            except InputError as error:
                self.unfit[name] = str(error)
        self._watches, self._latest, self.standing = watches, earlier | watches, standing
        return self

    @property
    def blind(self) -> list[str]:
        """The names of the rules that had no value to watch in the last frame."""
        return [name for name, watch in self._watches.items() if watch.blind]

    def apply(self, result: Frame | Event) -> list[Step]:
        steps: list[Step] = []
        for name, watch in self._watches.items():
            before = self.standing[name]
            now = self.standing[name] = watch.judge(result, before)
            if now != before:
                time = result.time if isinstance(result, Frame) else result.detected_at
                ended = [text for key, text in before.items() if key not in now]
                steps += [Step(time, watch.rule, False, text) for text in ended]
                begun = [text for key, text in now.items() if before.get(key) != text]
                steps += [Step(time, watch.rule, True, text) for text in begun]
        return steps


def _target(rule: AlarmRule) -> tuple[object, ...]:
    return rule.measure, rule.event, rule.label, rule.channel, rule.scale
