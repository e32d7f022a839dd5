"""All of one subject's alarms, from its vitals, its rules and the clock. It does no I/O."""

import math
import threading
from collections import deque
from collections.abc import Iterable, Iterator

from ordwatch.detect.quality import GOOD, REASONS
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame
from ordwatch.pipeline.rules import Rules, Standing
from ordwatch.pipeline.sections import AlarmRule, Priority
from ordwatch_server.alarms.board import AlarmBoard, Condition
from ordwatch_server.alarms.vitals import STALE_SECONDS, Verdict, Vitals

ABSENT_SECONDS = 10.0
_BRIEF_SECONDS = 2.0  # a lag or a poor electrode that ends within this is no alarm
_LONGEST_WITHOUT_VALUE = 25.0
_MINUTE, _MUCH_OF_IT, _RECOVERED = 60.0, 30.0, 15.0
_NAMED_CHANNELS = 4

# Its key, its priority, its message, and the seconds for which it must hold.
_Problem = tuple[str, Priority, str, float]


class _Blanks:
    """Whether something has been missing for half of the last minute, at once or in pieces."""

    def __init__(self, standing: bool) -> None:
        self._spells: deque[list[float]] = deque()
        self._at: float | None = None
        self._first = math.inf
        self.standing = standing

    def update(self, now: float, blank: bool) -> bool:
        before, self._at, self._first = self._at, now, min(self._first, now)
        if blank and self._spells and self._spells[-1][1] == before:
            self._spells[-1][1] = now
        elif blank:
            self._spells.append([now, now])
        while self._spells and self._spells[0][1] < now - _MINUTE:
            self._spells.popleft()
        if blank:
            seconds = sum(end - max(start, now - _MINUTE) for start, end in self._spells)
            self.standing |= seconds >= _MUCH_OF_IT
        elif now - (self._spells[-1][1] if self._spells else self._first) > _RECOVERED:
            self.standing = False
            self._spells.clear()
        return self.standing

    def pause(self) -> None:
        self._at = None


class Supervisor:
    """Any thread may call it. An alarm from before a restart stands until the facts end it."""

    def __init__(self, subject: str, board: AlarmBoard, rule_names: Iterable[str]) -> None:
        self._prefix, self._board, self._lock = f"{subject}/", board, threading.Lock()
        self.vitals: Vitals | None = None
        standing = board.conditions(self._prefix)
        self.rules = Rules({name: _standing_of(name, standing) for name in rule_names})
        self._begin({key: each for key, each in standing.items() if each.kind == "technical"})

    def _begin(self, restored: dict[str, Condition]) -> None:
        self._restored = restored
        self._since = dict.fromkeys(restored, -math.inf)  # when each problem began
        poor = restored["electrodes"].channels if "electrodes" in restored else ()
        self._poor_since = dict.fromkeys(poor, -math.inf)
        self._blanks: dict[str, _Blanks] = {}  # by rule
        self._unfilled, self._has_filled = _Blanks("unfilled" in restored), False
        self._value_at: float | None = None  # when there last was a current value

    def watch(self, rules: list[AlarmRule], pipeline: Pipeline | None) -> None:
        with self._lock:
            self.rules.watch(rules, pipeline)
            self._report_rules()

    def judge(self, result: Frame | Event, vitals: Vitals) -> None:
        """Apply the rules. ``vitals`` say which stream the result is of."""
        with self._lock:
            if vitals is self.vitals and self.rules.apply(result):
                self._report_rules()

    def _report_rules(self) -> None:
        if (vitals := self.vitals) is None or vitals.monitored_at is None:
            return
        conditions = {
            _rule_key(name, channel).removeprefix("rule/"): Condition(
                "signal", rule.priority, vitals.source, vitals.name, message, _listed(channel)
            )
            for name, rule in self.rules.rules.items()
            for channel, message in self.rules.standing[name].items()
        }
        self._board.match(f"{self._prefix}rule/", conditions)

    def stop(self) -> None:
        """The subject is no longer monitored, so its alarms end."""
        with self._lock:
            self.rules = Rules().watch(self.rules.rules.values(), None)
            self._begin({})
            self._board.match(self._prefix, {})

    def check(self, now: float) -> None:
        """Raise and clear the technical alarms. Call it a few times a second."""
        with self._lock:
            if (vitals := self.vitals) is None or vitals.monitored_at is None:
                return
            verdict = vitals.verdict(now)
            problems = list(self._problems(now, vitals, verdict))
            self._since = {key: self._since.get(key, now) for key, *_ in problems}
            self._since |= dict.fromkeys(self._restored, -math.inf)
            found = {
                key: Condition("technical", priority, vitals.source, vitals.name, message)
                for key, priority, message, hold in problems
                if now - self._since[key] >= hold
            }
            found |= self._electrodes(now, vitals, verdict)
            if verdict.reason is None or now - vitals.monitored_at > vitals.window + _MUCH_OF_IT:
                self._restored = {}
            found = self._restored | found
            found |= self._no_value(now, vitals, verdict, found)
            self._board.match(self._prefix, found, "technical")

    def _problems(self, now: float, vitals: Vitals, verdict: Verdict) -> Iterator[_Problem]:
        if vitals.absent:
            yield "lost", "medium", "Stream not found", ABSENT_SECONDS
        elif vitals.lost or (verdict.state == "stalled" and not vitals.fault):
            yield "lost", "medium", f"Stream {verdict.state}", 0
        elif vitals.fault:
            yield "fault", "medium", f"Not analysed: {vitals.fault}", 0
        elif vitals.misfit:
            yield "fault", "medium", vitals.misfit, _BRIEF_SECONDS
        if self.rules.unfit:
            causes = "; ".join(f"{name} ({why})" for name, why in self.rules.unfit.items())
            yield "unfit", "medium", f"No value for the alarm rule {causes}", 0
        if vitals.missing:
            yield "missing", "low", f"The source lacks {', '.join(vitals.missing)}", 0
        if verdict.state != "live" or vitals.preparing:
            for blanks in (self._unfilled, *self._blanks.values()):
                blanks.pause()
            return
        self._restored.pop("lost", None)
        if verdict.lag > STALE_SECONDS:
            yield "lag", "medium", f"Lagging {verdict.lag:.0f} s behind", _BRIEF_SECONDS
        if vitals.rate_doubt:
            yield "rate", "medium", f"Wrong rate: {vitals.rate_doubt}", 0
        yield from self._often_blank(now, vitals)

    def _often_blank(self, now: float, vitals: Vitals) -> Iterator[_Problem]:
        """Gaps that keep the window from filling, and rules that have nothing to watch."""
        window, refilling = vitals.window / vitals.speed, vitals.filled < 1
        self._has_filled |= not refilling
        may_be_slow = window >= _RECOVERED and not self._has_filled  # a long one, the first time
        if self._unfilled.update(now, refilling and not may_be_slow):
            yield "unfilled", "medium", "Too many gaps: the window does not stay filled", 0
        elif refilling:
            yield "unfilled", "medium", "Too many gaps: the window does not fill", 2 * window + 5
        named = self._restored["blind"].message if "blind" in self._restored else ""
        fit = [name for name in self.rules.rules if name not in self.rules.unfit]
        self._blanks = {name: self._blanks.get(name) or _Blanks(name in named) for name in fit}
        without = set(fit if refilling else self.rules.blind)
        blind = [name for name in fit if self._blanks[name].update(now, name in without)]
        if blind:
            message = f"No value for the alarm rule {', '.join(blind)} for much of the time"
            yield "blind", "low", message, 0

    def _electrodes(self, now: float, vitals: Vitals, verdict: Verdict) -> dict[str, Condition]:
        """One alarm, which the board raises anew for each channel that joins it."""
        if verdict.reason or (latest := vitals.latest) is None:
            if "electrodes" not in self._restored:
                self._poor_since = {}
            return {}
        codes = zip(latest.channels, latest.frame.lasting_quality.tolist(), strict=True)
        pooled = set(latest.frame.pool.pick(latest.channels))
        reasons = {
            label: REASONS[code] for label, code in codes if code != GOOD and label in pooled
        }
        self._poor_since = {label: self._poor_since.get(label, now) for label in reasons}
        lasting = [
            label for label, since in self._poor_since.items() if now - since >= _BRIEF_SECONDS
        ]
        if not lasting:
            return {}
        lasting.sort(key=lambda label: -self._poor_since[label])  # the newest first
        listed = ", ".join(f"{label} {reasons[label]}" for label in lasting[:_NAMED_CHANNELS])
        if rest := len(lasting[_NAMED_CHANNELS:]):
            listed += f" and {rest} more"
        priority: Priority = "medium" if len(lasting) == len(pooled) else "low"
        message = f"Electrode poor: {listed}"
        return {
            "electrodes": Condition(
                "technical", priority, vitals.source, vitals.name, message, tuple(lasting)
            )
        }

    def _no_value(
        self, now: float, vitals: Vitals, verdict: Verdict, found: dict[str, Condition]
    ) -> dict[str, Condition]:
        """The net under all other causes: they may come and go, and leave no value between them."""
        latest = vitals.latest
        if verdict.reason is None and latest and latest.frame.poor < latest.frame.pool.count:
            self._value_at = now
        elif self._value_at is None:
            self._value_at = vitals.monitored_at
        patience = max(_LONGEST_WITHOUT_VALUE, vitals.window / vitals.speed + 5)
        explained = found.keys() & {"lost", "fault", "lag", "unfilled", "electrodes"}
        if explained or self._value_at is None or now - self._value_at < patience:
            return {}
        # It has the key of a lost stream, so that this alarm stands on until a value is back.
        message = f"No value yet ({(verdict.reason or 'poor signal').split(':')[0].lower()})"
        return {"lost": Condition("technical", "medium", vitals.source, vitals.name, message)}


def _rule_key(name: str, channel: str) -> str:
    return f"rule/{name}" + f"/{channel}" * bool(channel)


def _standing_of(name: str, conditions: dict[str, Condition]) -> Standing:
    by_channel = (("".join(each.channels), key, each.message) for key, each in conditions.items())
    return {channel: text for channel, key, text in by_channel if key == _rule_key(name, channel)}


def _listed(channel: str) -> tuple[str, ...]:
    return (channel,) if channel else ()
