import math

import pytest

from ordwatch.units import microvolts


@pytest.mark.parametrize(
    ("size", "spellings"),
    [
        (1, ["uV", "\N{MICRO SIGN}V", "\N{GREEK SMALL LETTER MU}V", "microvolts", "[UV] ", "-6"]),
        (1e3, ["mV", "Millivolt", "milli volts"]),
        (1e6, ["V", "volts", "0"]),
        (1e-3, ["nV"]),
    ],
)
def test_spellings_of_a_voltage(size, spellings):
    assert {microvolts(each) for each in spellings} == {size}


@pytest.mark.parametrize("unit", ["", "counts", "degC", "m", "T", "uV/mm"])
def test_other_units_have_no_size(unit):
    assert math.isnan(microvolts(unit))
