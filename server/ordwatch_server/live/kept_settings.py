"""A subject's settings: what the user set while it ran, under today's command line."""

import contextlib
from collections.abc import Mapping
from typing import Any

from ordwatch.errors import InputError
from ordwatch.pipeline.sections import AlarmRule
from ordwatch.pipeline.settings import Settings, stored_settings


def current_settings(kept: Mapping[str, Any], then: Settings | None, now: Settings) -> Settings:
    """``then`` and ``now`` are what the command line gave, when these were kept and today.

    Whatever has changed there holds, and all else stays as the user set it. Another preset, or an
    unknown ``then``, is a fresh start for all but the rules. No rule goes unless a user removed it.
    """
    settings = now
    if then and then.preset == now.preset:
        with contextlib.suppress(InputError):  # the two sets of changes may not go together
            own = stored_settings({**kept, "alarms": []}).model_dump()
            before, after = (each.model_dump(exclude={"alarms"}) for each in (then, now))
            if own["preset"] == now.preset or before == after:
                settings = stored_settings(_merged(own, before, after))
    rules = {rule["name"]: AlarmRule(**rule) for rule in kept["alarms"]}
    old, new = ({rule.name: rule for rule in each.alarms} if each else {} for each in (then, now))
    rules = {name: rule for name, rule in rules.items() if name in new or rule != old.get(name)}
    rules |= {name: rule for name, rule in new.items() if rule != old.get(name)}
    return settings.model_copy(update={"alarms": list(rules.values())})


def _merged(own: Any, before: Any, after: Any) -> Any:
    if before == after:
        return own
    if not all(isinstance(each, dict) for each in (own, before, after)):
        return after
    keys = [key for key in {**own, **after} if key in after or key not in before]
    return {key: _merged(own.get(key), before.get(key), after.get(key)) for key in keys}
