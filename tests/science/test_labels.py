"""Tables of labels as spreadsheets save them."""

import pytest

from ordwatch.errors import InputError
from ordwatch.models.labels import read_labels


@pytest.mark.parametrize(
    "text",
    [
        "Value,Time\n97,0\n38,1200\n",
        "Case 7\n,time,value,Remarks\n,0,97,awake\n,1200,38\n",
        "time,value\n0,\uff19\uff17\n1200,38\n",
    ],
)
def test_columns_are_found_by_their_names(tmp_path, text):
    (tmp_path / "x.csv").write_text(text, "utf-8")
    times, values = read_labels(tmp_path / "x.csv")
    assert (times.tolist(), values) == ([0, 1200], ["97", "38"])


@pytest.mark.parametrize("text", ['time,value\n900,1\n"1,200",2', "time;value\n900;1\n1.200;2"])
def test_a_mark_for_thousands_is_not_read_as_a_decimal_point(tmp_path, text):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(InputError, match=r"line 3.*thousands"):
        read_labels(tmp_path / "x.csv")
