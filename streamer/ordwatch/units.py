"""Units of voltage, as sources spell them."""

import math
import unicodedata

_PREFIXES = {
    1e6: ("", "0"),
    1e3: ("m", "milli", "-3"),
    1.0: ("u", "\N{GREEK SMALL LETTER MU}", "micro", "-6"),
    1e-3: ("n", "nano", "-9"),
}
# Some LSL programs give only the power of ten.
_SIZES = {
    spelling: size
    for size, prefixes in _PREFIXES.items()
    for prefix in prefixes
    for spelling in (
        [prefix] if prefix[-1:].isdigit() else [prefix + "v", prefix + "volt", prefix + "volts"]
    )
}


def microvolts(unit: str) -> float:
    """How many microvolts one of this unit is, or NaN if it is no unit of voltage."""
    spelling = unicodedata.normalize("NFKC", unit).lower().strip("[]() ")
    return _SIZES.get(spelling.replace(" ", "").replace("_", ""), math.nan)
