"""The text tables as pandas has them. Reading the files' own text keeps the two equal."""

import io
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

_TEXT = (
    "file",
    "condition",
    "channel",
    "quantity",
    "measure",
    "quality",
    "trial_type",
    "label",
    "unit",
)


def data_frame(content: bytes, separator: str = ",") -> "DataFrame":
    """A channel or a condition may be called ``NA`` or ``1``, and is text all the same."""
    import pandas

    names = content[: content.index(b"\n")].decode().split(separator)
    return pandas.read_csv(
        io.BytesIO(content),
        sep=separator,
        dtype={name: str if name in _TEXT else float for name in names if name != "number"},
        keep_default_na=False,
        na_values={name: ["", "n/a"] for name in names if name not in _TEXT or name == "label"},
    )
