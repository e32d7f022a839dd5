"""g.tec's Unicorn Recorder, which states no rate."""

from ordwatch.sources.layouts.layout import Layout


def recorder(lines: list[str]) -> Layout | None:
    is_unicorn = lines[0].startswith("EEG 1,") and "Validation Indicator" in lines[0]
    return Layout("Unicorn", rate=250, unit="uV") if is_unicorn else None
