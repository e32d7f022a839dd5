"""A result's trends as a Matplotlib figure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ordwatch.analysis.summary import conditions_of
from ordwatch.analysis.writing import Outcome
from ordwatch.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_SHADED = 8  # conditions
_MARKS = {"transition": ("#b35400", "--"), "alarm": ("#c1121f", ":")}


def plot_trends(trends: "DataFrame", outcome: Outcome, names: Sequence[str] | None) -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise InputError("plots need Matplotlib: install OrdWatch with its [plot] extra") from None
    declared, headline = outcome.analysis.quantities, outcome.analysis.headline
    if names is None:
        main = [name for name, each in declared.items() if each.prominent or name == headline]
        names = [name for name in main if trends[name].notna().any()] or main[:1]
    names = [names] if isinstance(names, str) else names
    if unknown := [name for name in names if name not in declared]:
        raise InputError(f"there is no quantity {unknown[0]!r}, only {', '.join(declared)}")
    figure, grid = pyplot.subplots(
        len(names), sharex=True, squeeze=False, figsize=(10, 1 + 1.4 * len(names))
    )
    figure.set_layout_engine("constrained")
    unit, size = ("min", 60) if outcome.seconds > 600 else ("s", 1)
    for axes, name in zip(grid[:, 0], names, strict=True):
        axes.plot(trends["time"] / size, trends[name], ".-", linewidth=1, markersize=1.5)
        axes.set_ylabel("\n".join(filter(None, [declared[name].label, declared[name].unit])))
        _mark(axes, outcome, size)
    grid[-1, 0].set(xlabel=f"Time ({unit})", xlim=(0, outcome.seconds / size))
    handles, labels = grid[0, 0].get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        figure.legend(list(entries.values()), list(entries), loc="outside upper right", ncols=5)
    return figure


def _mark(axes: Any, outcome: Outcome, size: float) -> None:
    conditions = conditions_of(outcome.events, outcome.seconds)
    for number, (name, spans) in enumerate(conditions.items()):
        for start, stop in spans if 1 < len(conditions) <= _MOST_SHADED else ():
            shade = {"color": f"C{number + 1}", "alpha": 0.15, "linewidth": 0}
            axes.axvspan(start / size, stop / size, label=name.replace("$", r"\$"), **shade)
    for event in outcome.events:
        if event.trial_type in _MARKS and " cleared: " not in (event.label or ""):
            colour, dashes = _MARKS[event.trial_type]
            axes.axvline(event.onset / size, color=colour, linestyle=dashes, label=event.trial_type)
