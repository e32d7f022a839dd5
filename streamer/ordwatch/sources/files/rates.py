"""Sampling rates, as the lines above a table state them."""

import re
from typing import NamedTuple

_NUMBER = r"(?P<number>\d{1,3}(?:[ '\u2019\xa0\u202f]\d{3})+|\d[\d.,]*(?:e[+-]?\d+)?|\.\d+)"
_RATE = (
    r"sampl\w*[ _.-]?(?:rate|freq\w*)|samples per second|sampled at|sampling|s_?rate|f_?s|sfreq|sr|"
    r"(?:acquisition|scan|data|recording)[ _]?(?:rate|freq\w*)|abtast(?:rate|frequenz)|"
    r"fr[ée]quence d.[ée]chantillonnage|frecuencia de muestreo"
)
_INTERVAL = r"(?:sampl\w*[ _.-]?(?:interval|period)|time[ _]?step|delta[ _]?[tx]|dt)"
_ALONE = r"(?:^|(?<=[#%;,/{\t]))\W*"  # "Rate" is the sampling rate, and "Heart rate" is not
_HERTZ = r"k?(?:hz|hertz|sps|s(?:a|amples)?\s?(?:/|per )\s?s(?:ec(?:ond)?)?)"
_SECONDS = r"[muµμ]?s(?:ec(?:onds?)?)?|(?:milli|micro)seconds?"
_SIZES = {"k": 1e3, "micro": 1e-6, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6}


def _statement(name: str, unit: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?:{name})(?:[\W_]*(?:in )?(?P<before>{unit}))?(?: of| is| was)?[^\w.]*?"
        rf"{_NUMBER}[\s,;\"]*(?:(?P<after>{unit})(?![a-z]))?",
        re.IGNORECASE,
    )


_AS_RATE = _statement(rf"(?<![a-z])(?:{_RATE})|{_ALONE}(?:rate|frequency)", _HERTZ)
_AS_INTERVAL = _statement(rf"(?<![a-z]){_INTERVAL}|{_ALONE}interval", _SECONDS)
_NUMBER_FIRST = re.compile(
    rf"{_NUMBER}\s*(?P<after>{_HERTZ})(?P<before>)(?: sampl|(?<![zZ]))", re.IGNORECASE
)


class Stated(NamedTuple):
    rates: tuple[float, ...]  # two, where the number can be read in two ways
    words: str
    lead: str  # what stands before it, which may say what it is the rate of


def stated_rates(line: str) -> list[Stated]:
    line, found = line[:10_000], list[Stated]()
    for pattern in (_AS_RATE, _AS_INTERVAL, _NUMBER_FIRST):
        for match in () if found else pattern.finditer(line):
            unit = (match["after"] or match["before"] or "").lower()
            size = next((size for prefix, size in _SIZES.items() if unit.startswith(prefix)), 1.0)
            if pattern is _AS_INTERVAL:
                # With no unit, 4 may be milliseconds, but 0.004 can only be seconds.
                values = [v * size for v in _readings(match["number"])[:1] if unit or v < 0.1]
                rates = tuple(float(f"{1 / value:.9g}") for value in values if value > 1e-9)
            else:
                values = _readings(match["number"])[: 1 if size > 1 else 2]
                rates = tuple(float(f"{v * size:.12g}") for v in values if 0 < v < 1e12)
            lead = re.split(r"[,;\t]", line[: match.start()])[-1]
            found += [Stated(rates, match[0].strip(' \t#%,;"'), lead)] * bool(rates)
    return found


def _readings(text: str) -> list[float]:
    """1,000 is a thousand in one country and one in another."""
    text = re.sub(r"[ '\u2019\xa0\u202f]", "", text).rstrip(".,")
    if "," in text and "." in text:
        text = text.replace(",", "") if text.rfind(".") > text.rfind(",") else text.replace(".", "")
    try:
        plain = float(text.replace(",", "."))
    except ValueError:
        return []
    is_twofold = re.fullmatch(r"[1-9],\d{3}|[1-9]\.\d{3}|[1-4]\d,\d00", text)
    return [plain, round(1000 * plain)] if is_twofold else [plain]
