"""A rule on the deviation: when it fires in a seizure, and whether it does in noise."""

import numpy as np

from analysing import Rows, analysed, column
from cases import edf, stationary
from ordwatch._arrays import Floats
from pages import table
from subjects import EDGE, OLD, RNG

RULE = {"alarms": [{"name": "Far", "measure": "deviation", "high": 4.0}]}
_EARLIEST, _HOLD = 336, 5


def _raised(events: Rows) -> Floats:
    alarms = [row for row in events if row["trial_type"] == "alarm" and " raised" in row["label"]]
    return column(alarms, "onset")


def onset() -> str:
    samples, rate, labels = edf("temporal_lobe_seizure")
    tables = analysed(samples, rate, overrides=RULE)
    times, deviation = (column(tables["trends"], name) for name in ("time", "deviation"))
    raised, highest = _raised(tables["events"]), np.nanmax(deviation[times < _EARLIEST])
    first = f"{raised[0]:.1f}" if len(raised) else "never"
    rows = [
        ["Target", "336 to 375", "not above 4"],
        ["`deviation` above 4", first, f"reached {highest:.1f}"],
    ]
    others = {
        OLD: np.nanmean(column(tables["channels"], "rcmpe_index").reshape(-1, len(labels)), 1),
        EDGE: column(tables["trends"], "sef95"),
        "`amplitude`": column(tables["trends"], "amplitude"),
    }
    for name, values in others.items():
        before = values[times < _EARLIEST]
        outside = (values < np.nanmin(before)) | (values > np.nanmax(before))
        held = times[_HOLD:][np.convolve(outside, np.ones(_HOLD + 1), "valid") > _HOLD]
        first = f"{held[0]:.1f}" if len(held) else "never"
        rows.append([f"{name} outside its earlier range", first, "sets the range, in hindsight"])
    return table(["For 5 s", "First at, s", "Before 336 s"], rows)


def noise() -> str:
    rows, rate = [], 128
    for kind, channels in (("white", 1), ("1/f", 1), ("AR", 1), ("delta", 1), ("1/f", 8)):
        samples = stationary(kind, rate, (channels, 86_400 * rate), RNG)
        tables = analysed(20 * samples / samples.std(), rate, overrides=RULE, unit="uV")
        highest = np.nanmax(column(tables["trends"], "deviation"))
        transitions = sum(row["trial_type"] == "transition" for row in tables["events"])
        rows.append([kind, channels, len(_raised(tables["events"])), f"{highest:.2f}", transitions])
    header = [
        "24 h of noise",
        "Channels",
        "Alarms (target 0)",
        "Highest `deviation`",
        "Transitions",
    ]
    return table(header, rows)
