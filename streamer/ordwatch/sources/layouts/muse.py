"""The Muse headband, as Mind Monitor and muse-lsl write it."""

from ordwatch.sources.layouts.layout import Layout, cells_of


def mind_monitor(lines: list[str]) -> Layout | None:
    """A blink or a jaw clench is a row of its own, with nothing but its time and ``Elements``."""
    names = cells_of(lines[0])
    if not {"timestamp", "raw_tp9"} <= {name.lower() for name in names}:
        return None
    kinds = {name: "housekeeping" for name in names if "aux" in name.lower()}
    kinds |= {name: "marker" for name in names if name.lower() == "elements"}
    return Layout("Mind Monitor", names, 1, usual_rates=(220, 256), kinds=kinds, unit="uV")


def muse_lsl(lines: list[str]) -> Layout | None:
    is_muse = lines[0].startswith("timestamps,TP9,AF7,AF8,TP10")
    return Layout("muse-lsl", usual_rates=(220, 256), unit="uV") if is_muse else None
