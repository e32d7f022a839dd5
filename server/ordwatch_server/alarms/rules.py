"""The user's alarm rules, applied to a stream's frames."""

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.detect.alarms import Limits
from ordwatch.errors import InputError
from ordwatch.pipeline.montage import find_label
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Frame, mean_of_known
from ordwatch.pipeline.settings import AlarmRule
from ordwatch_server.alarms.board import AlarmBoard, Condition


class RuleWatch:
    """A rule that could never fire is refused when this is made."""

    def __init__(self, stream_id: str, pipeline: Pipeline, rules: list[AlarmRule]) -> None:
        self._stream_id, self._pipeline = stream_id, pipeline
        self.prefix = f"{stream_id}/rule/"
        self.rules = {self.prefix + rule.name: rule for rule in rules}
        self._limits = {
            key: Limits(rule.low, rule.high, rule.hold, rule.hysteresis)
            for key, rule in self.rules.items()
        }
        self._rows = {key: self._check(rule) for key, rule in self.rules.items()}
        self._settled: set[str] = set()

    def _check(self, rule: AlarmRule) -> int | None:
        pipeline, where = self._pipeline, f"alarm {rule.name!r}"
        others = {
            "spike_rate": "spike" in pipeline.delays,
            "probability": pipeline.model is not None,
            "fatigue_change": pipeline.fatigue is not None,
        }
        known = [*pipeline.fit.measures, *(name for name, exists in others.items() if exists)]
        if rule.measure not in known:
            raise InputError(
                f"{where}: {rule.measure} is not being measured, only {', '.join(known)}"
            )
        scales = pipeline.fit.measures[rule.measure].scales if rule.measure not in others else ()
        if rule.scale is not None and rule.scale not in scales:
            raise InputError(f"{where}: {rule.measure} has no scale {rule.scale}")
        return (
            None
            if rule.channel in ("mean", "any")
            else find_label(rule.channel, pipeline.labels, where)
        )

    def _values(self, key: str, frame: Frame, probability: float) -> Floats:
        rule, row = self.rules[key], self._rows[key]
        if rule.measure == "probability":
            return np.array([probability])
        if measure := frame.measures.get(rule.measure):
            values = (
                measure.index
                if rule.scale is None
                else measure.values[:, measure.scales.index(rule.scale)]
            )
        else:
            values = (
                frame.fatigue.change
                if frame.fatigue and rule.measure != "spike_rate"
                else frame.spike_rate
            )
        if row is not None:
            return values[row : row + 1]
        return values if rule.channel == "any" else mean_of_known(values)[np.newaxis]

    def apply(self, frame: Frame, probability: float, board: AlarmBoard) -> list[str]:
        """Raise and clear. Returns the names of the rules that have no value to watch."""
        blind = []
        for key, rule in self.rules.items():
            values = self._values(key, frame, probability)
            if np.isnan(values).all():
                blind.append(rule.name)
                if key not in self._settled:  # an alarm from before a restart waits for a value
                    continue
            self._settled.add(key)
            active, culprit = self._limits[key].update(frame.time, values, board.is_active(key))
            if not active:
                board.set(key, None)
            elif culprit is not None and not board.is_active(key):
                board.set(key, self._condition(rule, float(values[culprit]), culprit))
        return blind

    def _condition(self, rule: AlarmRule, value: float, index: int) -> Condition:
        channel = self._pipeline.labels[index] if rule.channel == "any" else rule.channel
        scale = "" if rule.scale is None else f", scale {rule.scale}"
        where = "" if rule.measure == "probability" else f" ({channel}{scale})"
        limit = (
            f"below {rule.low:g}"
            if rule.low is not None and value < rule.low
            else f"above {rule.high:g}"
        )
        message = f"{rule.name}: {rule.measure}{where} went {limit}, to {value:.3f}"
        return Condition(
            "signal", rule.priority, self._stream_id, self._pipeline.signal.name, message
        )
