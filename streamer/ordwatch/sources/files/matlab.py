"""MATLAB files. Structs and cells are flattened, into names like ``EEG.data`` and ``trial{2}``."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy  # it loads each submodule at first use

from ordwatch.errors import InputError
from ordwatch.sources.files.arrays import recording_of
from ordwatch.sources.recording import Recording, Wanted

MATLAB_MAGIC = b"MATLAB "
_LEAST_VALUES, _DEEPEST, _MOST_ENTRIES = 200, 6, 5000

Entries = Iterator[tuple[str, Any]]


def open_matlab(path: Path, magic: bytes, wanted: Wanted) -> Recording:
    """Version 7.3 is read in pieces, and the older ones, which end at 2 GB, whole."""
    is_hdf = magic.startswith(MATLAB_MAGIC + b"7.3")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            arrays = dict(_of_hdf(path) if is_hdf else _of_version_5(path))
    except InputError:
        raise
    except Exception as error:  # both libraries fail in many ways
        raise InputError(f"{path} is damaged, cut short or no MATLAB file: {error}") from None
    return recording_of(path, arrays, wanted, f"MATLAB {'7.3' if is_hdf else '5'}", _LEAST_VALUES)


def _of_version_5(path: Path) -> Entries:
    for name, value in scipy.io.loadmat(path).items():
        if not name.startswith("__"):
            yield from _flattened(name.rstrip("\0"), value, 0)


def _flattened(name: str, value: Any, depth: int) -> Entries:
    if not isinstance(value, np.ndarray) or depth > _DEEPEST:
        return
    if value.dtype.names:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field], depth + 1)
    elif value.dtype.kind == "O":
        cells = value.ravel()[:_MOST_ENTRIES]
        yield from _of_cells(name, [list(_flattened("", cell, depth + 1)) for cell in cells])
    else:
        yield name, value


def _of_cells(name: str, cells: list[list[tuple[str, Any]]]) -> Entries:
    """Cells of text, as labels are kept, become one array."""
    firsts = [cell[0][1] for cell in cells if len(cell) == 1 and cell[0][1].size == 1]
    if cells and len(firsts) == len(cells) and all(each.dtype.kind == "U" for each in firsts):
        yield name, np.array([each.item() for each in firsts])
        return
    for number, cell in enumerate(cells, 1):
        for rest, value in cell:
            yield name + f"{{{number}}}" * (len(cells) > 1) + rest, value


def _of_hdf(path: Path) -> Entries:
    try:
        import h5py
    except ImportError:
        raise InputError(f"{path} needs h5py: install OrdWatch with its [matlab] extra") from None

    def entries(name: str, node: Any, depth: int) -> Entries:
        if depth > _DEEPEST or node.attrs.get("MATLAB_empty"):
            return
        if isinstance(node, h5py.Group):
            for key in node:
                # A link may lead to another file.
                if key[0] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink):
                    yield from entries(f"{name}.{key}" if depth else key, node[key], depth + 1)
        elif h5py.check_dtype(ref=node.dtype):
            links = node[()].ravel()[:_MOST_ENTRIES]
            yield from _of_cells(name, [list(entries("", file[k], depth + 1)) for k in links])
        elif node.attrs.get("MATLAB_class") == b"char":
            yield name, np.array(["".join(map(chr, row)) for row in np.atleast_2d(node[()]).T])
        else:
            yield name, node

    file = h5py.File(path, "r")  # it stays open for as long as its arrays are in use
    yield from entries("", file, 0)
