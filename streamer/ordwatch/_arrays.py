"""Array types, and the conversion of what callers pass in."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Codes = NDArray[np.uint8]
Records = Any  # a structured array, whose fields kernels read as attributes

_FLOAT = np.dtype(np.float64)


def as_samples(values: ArrayLike, name: str) -> Floats:
    """Return real numbers as a float64 array in C order. Masked entries become NaN.

    MNE's Raw and Epochs give all their channels.
    """
    if (
        type(values) is np.ndarray
        and values.dtype == _FLOAT
        and values.flags.carray
        and values.ndim
    ):
        return values
    array = np.asarray(values.get_data() if hasattr(values, "get_data") else values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got dtype {array.dtype}")
    if array.ndim == 0:
        raise ValueError(f"{name} must have a time axis, got the single value {array}")
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    # A read-only array is another type to numba, and would compile every kernel again.
    return np.require(array, np.float64, ["C", "A", "W"])
