import contextlib

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ordwatch.errors import InputError
from support.signals import noise, read_whole

PIECES = [
    *"0123456789",
    *",,;;\t\t  ..\n\n\n",
    *'-e"#%:|',
    "\r",
    "nan",
    "inf",
    "time",
    "marker",
    "é",
    "\0",
]
PIECES += ["Sample Rate = ", "1e999", "12:00:01", "OpenBCI", "\ufeff"]


@settings(max_examples=150)
@given(
    seed=st.integers(0, 1000),
    channels=st.integers(1, 5),
    separator=st.sampled_from([",", ";", "\t", "|"]),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from(["", "Night study\n", "# exported\n\n", "% a, b\n"]),
    timed=st.booleans(),
    holes=st.booleans(),
)
def test_any_way_of_saving_gives_the_same_samples(
    tmp_path_factory, seed, channels, separator, comma, encoding, ending, above, timed, holes
):
    x = np.round(50 * noise(channels, 60, seed), 4)
    if holes and (channels > 1 or timed):
        x[0, 40] = np.nan
    names = ["time (s)"] * timed + [f"Fé{index}" for index in range(channels)]
    rows = np.vstack([np.arange(60) / 100, x]).T[:, 1 - timed :]
    mark = "," if comma and separator != "," else "."
    lines = [
        separator.join(f"{v:.4f}".replace(".", mark).replace("nan", "") for v in row)
        for row in rows
    ]
    text = above + "\n".join([separator.join(names), *lines[:30], "", *lines[30:], ""])
    path = tmp_path_factory.mktemp("table") / "x.csv"
    path.write_bytes(text.replace("\n", ending).encode(encoding))
    recording, samples, _ = read_whole(path, None if timed else 100)
    np.testing.assert_array_equal(samples, x)
    assert (recording.signal.rate, recording.signal.labels) == (100, names[timed:])


@settings(max_examples=1500)
@given(
    head=st.lists(st.sampled_from(PIECES), max_size=30),
    row=st.lists(st.sampled_from(PIECES), max_size=12),
    repeats=st.integers(0, 12),
    rate=st.sampled_from([None, 100]),
)
def test_any_text_is_read_or_refused_with_a_message(tmp_path_factory, head, row, repeats, rate):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    body = "".join(f"{index}{''.join(row)}\n" for index in range(repeats))
    path.write_text("".join(head) + "\n" + body, "utf-8")
    with contextlib.suppress(InputError):
        recording, samples, _ = read_whole(path, rate)
        assert len(samples) == len(recording.signal.channels) > 0
        assert 0 < recording.signal.rate < np.inf
