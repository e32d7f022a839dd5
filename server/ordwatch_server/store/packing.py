"""A run of float32 matrices in about a quarter of their bytes, each value within 1.6e-5.

Values become whole multiples of 2**-15, and are replaced by their change from the frame before.
Where that makes them smaller still, as between neighbouring scales, they are also differenced along
the columns. Their bytes are then sorted by significance and compressed with Zstandard.

Each cell, a row's column over all the frames, has a step of its own. Small values get a finer one,
and keep 11 bits. Tenths stay exact, and huge values keep their float32 bits.

A block is a header, the sizes of its pieces, and the pieces: the times, then the rows in groups.
The last row, which is the pooled one, has a piece to itself, so a trend of it reads little else.
"""

import itertools
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
import zstandard

from ordwatch._arrays import Floats
from ordwatch.reports.series import Singles

_HEADER = struct.Struct("<III?")  # frames, rows, columns, and whether it is differenced along them
_GROUP = 8  # rows
_USUAL_SHIFT, _LEAST_BITS, _FINEST_SHIFT = 15, 11, 120
_TENTHS, _AS_THEY_ARE = 127, -128  # in place of a cell's shift


def _edges(rows: int) -> list[int]:
    return [*range(0, rows - 1, _GROUP), rows - 1, rows]


def _factors(shifts: Any) -> Any:
    return np.where(shifts == _TENTHS, 10.0, np.ldexp(1.0, np.maximum(shifts, 0).astype(int)))


def _whole_numbers(cells: Singles) -> tuple[Any, Any]:
    """And each cell's shift. The frames lie along the last axis, and all are finite."""
    exponents = np.frexp(np.abs(cells).max(axis=-1, keepdims=True))[1]
    shifts = np.clip(_LEAST_BITS - exponents, _USUAL_SHIFT, _FINEST_SHIFT)
    with np.errstate(over="ignore"):
        shifts[(np.rint(cells * 10) / 10 == cells).all(axis=-1)] = _TENTHS
    is_huge = exponents > 30 - _USUAL_SHIFT
    shifts[is_huge] = _AS_THEY_ARE
    whole = np.rint(cells * np.where(is_huge, 0, _factors(shifts)).astype(np.float32))
    return np.where(is_huge, cells.view(np.int32), whole.astype(np.int32)), shifts.astype(np.int8)


def _changes(whole: Any, axis: int) -> Any:
    """They wrap around, and so does the sum that undoes them."""
    return np.diff(whole, axis=axis, prepend=np.int32(0))


def _bits_needed(changes: Any) -> float:
    return float(np.log2(1 + np.abs(changes[:_GROUP].astype(np.float32))).sum())


def pack(times: Floats, spans: Floats, values: Singles) -> bytes:
    """``values`` is frames by rows by columns. What is not finite comes back as NaN."""
    cells = np.ascontiguousarray(np.moveaxis(values, 0, -1), np.float32)
    known = np.isfinite(cells)
    whole, shifts = _whole_numbers(np.where(known, cells, np.float32(0)))
    changes = _changes(whole, 2)
    along = _bits_needed(_changes(changes[:_GROUP], 1)) < _bits_needed(changes)
    changes = _changes(changes, 1) if along else changes
    folded = ((changes << 1) ^ (changes >> 31)).astype("<i4", copy=False)  # the sign goes lowest
    compressor = zstandard.ZstdCompressor(level=1)
    pieces = [compressor.compress(np.array([times, spans], "<f8").tobytes())]
    for start, stop in itertools.pairwise(_edges(len(cells))):
        planes = folded[start:stop].reshape(-1, 1).view(np.uint8).T
        writer = compressor.compressobj()
        parts = [
            writer.compress(shifts[start:stop].tobytes() + np.packbits(known[start:stop]).tobytes())
        ]
        for plane in planes:  # each in a block of its own, so that it gets its own code
            parts += [
                writer.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK),
                writer.compress(plane.tobytes()),
            ]
        pieces.append(b"".join([*parts, writer.flush()]))
    sizes = np.array(list(map(len, pieces)), "<u4").tobytes()
    return b"".join([_HEADER.pack(*values.shape, along), sizes, *pieces])


def unpack(block: bytes, rows: Sequence[int] | None = None) -> tuple[Floats, Floats, Singles]:
    """The times, the spans, and the values of some rows or of all."""
    frames, height, columns, along = _HEADER.unpack_from(block)
    edges, decompressor = _edges(height), zstandard.ZstdDecompressor()
    sizes = np.frombuffer(block, "<u4", len(edges), _HEADER.size)
    starts = (_HEADER.size + sizes.nbytes + np.cumsum([0, *sizes.tolist()])).tolist()

    def piece(index: int) -> bytes:
        content = memoryview(block)[starts[index] : starts[index + 1]]
        return decompressor.decompressobj().decompress(content)

    wanted = np.arange(height) if rows is None else np.array(rows, int) % height
    groups = np.searchsorted(edges, wanted, "right") - 1
    values = np.empty((frames, len(wanted), columns), np.float32)
    for group in set(groups.tolist()):
        shape = edges[group + 1] - edges[group], columns, frames
        cells = _cells(piece(group + 1), shape, along, wanted[groups == group] - edges[group])
        values[:, groups == group] = np.moveaxis(cells, -1, 0)
    times, spans = np.frombuffer(piece(0), "<f8").reshape(2, frames)
    return times, spans, values


def _cells(piece: bytes, shape: tuple[int, int, int], along: bool, rows: Any) -> Any:
    count, cells = shape[0] * shape[1] * shape[2], shape[0] * shape[1]
    content = np.frombuffer(piece, np.uint8)
    shifts = content[:cells].view(np.int8).reshape(*shape[:2], 1)[rows]
    known = np.unpackbits(content[cells : -4 * count], count=count).reshape(shape)[rows]
    planes = content[-4 * count :].reshape(4, *shape)[:, rows]
    folded = np.stack(list(planes), axis=-1).view("<u4")[..., 0]
    whole = (folded >> 1).astype(np.int32) ^ -(folded & 1).astype(np.int32)
    whole = np.cumsum(np.cumsum(whole, 1, np.int32) if along else whole, 2, np.int32)
    values = (whole / _factors(shifts)).astype(np.float32)
    return np.where(known, np.where(shifts == _AS_THEY_ARE, whole.view(np.float32), values), np.nan)
