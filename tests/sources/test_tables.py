import numpy as np
import pytest

from ordwatch.errors import InputError
from ordwatch.signal import Gap, Marker
from support.signals import noise, read_whole

X = np.round(40 * noise(2, 900), 2)
ROWS = [f"{left},{right}" for left, right in X.T]
TABLE = "\n".join(["Fz,Cz µ", *ROWS, ""])


@pytest.fixture
def read(tmp_path):
    def read_text(text, rate=100, encoding="utf-8"):
        (tmp_path / "x.csv").write_bytes(text.encode(encoding))
        return read_whole(tmp_path / "x.csv", rate)

    return read_text


def with_column(name, cells, header="Fz,Cz"):
    rows = (f"{cell},{row}" for cell, row in zip(cells, ROWS, strict=True))
    return "\n".join([*([f"{name},{header}"] if header else []), *rows])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", ";"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", " | "),
        TABLE.replace(",", ", "),
        TABLE.replace("Cz µ", '"Cz µ"').replace(",", "   "),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace(",", "\t").replace(".", ","),
        '"' + TABLE.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.replace("\n", "\n\n,\n"),
        TABLE.replace("\n", ",\n"),
        "Ward 3, night of 12 May\n\n" + TABLE,
        "# exported 2024\n% by hand\n" + TABLE,
        "# " + TABLE,
        TABLE.replace("\n", "\nuV,uV\n", 1),
    ],
    ids=lambda text: repr(text[:24]),
)
def test_table_reads_the_same_however_it_was_saved(read, text, encoding):
    recording, samples, _ = read(text, encoding=encoding)
    assert recording.signal.labels == ["Fz", "Cz µ"]
    np.testing.assert_array_equal(samples, X)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("\n".join(ROWS), X),
        ("\n".join(ROWS).replace(",", " "), X),
        ("\n".join(ROWS).replace(",", " ").replace(".", ","), X),
        ("\n".join(map(str, X[0])), X[:1]),
        ("\n".join(map(str, X[0])).replace(".", ","), X[:1]),
        ("\n".join(f"{a:.0f},{b:.0f}" for a, b in np.abs(X.T)), np.round(np.abs(X))),
    ],
    ids=["commas", "spaces", "spaces-decimal", "one", "one-decimal", "whole-numbers"],
)
def test_table_without_a_header(read, text, expected):
    recording, samples, _ = read(text)
    assert recording.signal.labels == ["ch1", "ch2"][: len(expected)]
    np.testing.assert_array_equal(samples, expected)


@pytest.mark.parametrize(
    "text",
    [
        with_column("time", np.arange(900) / 250),
        with_column("Time (ms)", np.arange(900) * 4),
        with_column("timestamp", 1.7e12 + np.arange(900) * 4),
        with_column(
            "when", np.datetime64("2024-05-01T10:00") + np.arange(900) * np.timedelta64(4, "ms")
        ),
        with_column("", np.arange(900) / 250, header=""),
        "# Sampling rate: 250 Hz\n" + with_column("index", range(900)),
        "%Sample Rate = 250 Hz\n" + with_column("Accel X", X[0]),
        "fs = 250\n" + with_column("", range(900)),
    ],
    ids=lambda text: repr(text[:24]),
)
def test_rate_comes_from_the_file_and_other_columns_are_no_channels(read, text):
    recording, samples, others = read(text, rate=None)
    assert (recording.signal.rate, others) == (250, [])
    np.testing.assert_array_equal(samples, X)


def test_jump_in_the_time_column_is_a_gap(read):
    times = np.arange(900) / 100 + 2 * (np.arange(900) >= 400)
    assert read(with_column("time", times), rate=None)[2] == [Gap(pytest.approx(2))]


def test_marker_column_gives_markers(read):
    cells = ["0"] * 900
    cells[100:103], cells[500] = ["7"] * 3, "blink"
    assert read(with_column("Marker", cells))[2] == [Marker(1, "7"), Marker(5, "blink")]


def test_empty_cell_is_a_missing_sample(read):
    _, samples, _ = read("a,b,c\n1.5,,3\n,5,NA\n7,8,\n1,2,3\n4,5,6\n")
    np.testing.assert_array_equal(
        np.argwhere(np.isnan(samples.T)), [[0, 1], [1, 0], [1, 2], [2, 2]]
    )


def test_spreadsheet_error_is_a_missing_sample_and_a_row_of_dashes_is_units(read):
    _, samples, _ = read("a,b\n-,-\n1.5,2\n#DIV/0!,3\n4,5\n6,7\n")
    np.testing.assert_array_equal(samples, [[1.5, np.nan, 4, 6], [2, 3, 5, 7]])


def test_last_line_cut_short_is_left_out_and_noted(read):
    recording, samples, _ = read(TABLE + "12.")
    np.testing.assert_array_equal(samples, X)
    assert "line 902 is incomplete" in recording.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n\n", "no samples"),
        ("Fz,Cz\n", "no column of numbers"),
        ("Dear reader,\nthis is a letter.\n", "no column of numbers"),
        ("time,index\n0,0\n1,1\n2,2\n", "no column of signal"),
        ("1,5\n2,7\n3,1\n", "ambiguous"),
        ("987\n1,234\n876\n1,002\n", "thousands"),
        (TABLE + "1,oops\n1,2\n", "line 902, column 2: 'oops'"),
        (TABLE + "1,2,3\n1,2\n", "line 902: 3 columns"),
        (TABLE + "1\n1,2\n", "line 902: 1 columns"),
        ("\0\1\2\0\0\7" * 50, "neither text nor"),
    ],
    ids=lambda text: repr(text[-16:]),
)
def test_bad_table_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_table_without_a_rate_asks_for_one(read):
    with pytest.raises(InputError, match="--rate"):
        read(TABLE, rate=None)
