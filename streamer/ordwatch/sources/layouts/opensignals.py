"""OpenSignals, for BITalino and biosignalsplux. The second line describes each device in JSON."""

import json

from ordwatch.sources.layouts.layout import Layout


def text(lines: list[str]) -> Layout | None:
    if len(lines) < 2 or not lines[0].startswith("# OpenSignals"):
        return None
    names, kinds = list[str](), dict[str, str]()
    try:
        devices = sorted(
            json.loads(lines[1][1:]).values(), key=lambda each: each.get("position", 0)
        )
        for device in devices:
            names += map(str, device["column"])
            kinds |= dict.fromkeys(device["column"], "housekeeping")
            sensors = device.get("sensor") or [""] * len(device["label"])
            kinds |= dict(zip(device["column"][-len(sensors) :], map(str, sensors), strict=True))
        return Layout("OpenSignals", names, rate=float(devices[0]["sampling rate"]), kinds=kinds)
    except (ValueError, LookupError, TypeError, AttributeError):
        return None
