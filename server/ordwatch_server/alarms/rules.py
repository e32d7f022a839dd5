"""Keeping the board in step with a stream's alarm rules."""

from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame
from ordwatch.pipeline.rules import Rules
from ordwatch.pipeline.settings import AlarmRule
from ordwatch_server.alarms.board import AlarmBoard, Condition


class RuleWatch:
    def __init__(self, stream_id: str, pipeline: Pipeline, rules: list[AlarmRule]) -> None:
        self._stream_id, self._name = stream_id, pipeline.signal.name
        self._prefix, self._names = f"{stream_id}/rule/", [rule.name for rule in rules]
        self.rules = Rules(pipeline, rules)

    def take_over(self, board: AlarmBoard) -> None:
        """The alarms of rules that remain go on, and those of the others end."""
        board.clear_others(self._prefix, [self._prefix + name for name in self._names])
        for name in self._names:
            if (alarm := board.get(self._prefix + name)) and alarm.active:
                self.rules.standing[name] = alarm.message

    def apply(self, result: Frame | Event, board: AlarmBoard) -> None:
        for _, rule, raised, message in self.rules.apply(result):
            condition = Condition("signal", rule.priority, self._stream_id, self._name, message)
            board.set(self._prefix + rule.name, condition if raised else None)
