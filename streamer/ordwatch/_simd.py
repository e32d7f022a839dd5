"""Short vectors for kernels.

LLVM's own vectoriser spends more on checks and scalar tails than on the work when a loop covers
a hundred samples, so the pattern loops name their vectors. LLVM maps them to AVX2, SSE or NEON.
``+ - * /`` work on floats, ``+ - * & | ^ << >>`` on ints, and a scalar operand is repeated.
A comparison gives ints that are -1 where it holds and 0 elsewhere. Nothing checks an index, so
every array that is read in vectors ends in spare elements.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 4

Vector = Any
Pointer = Any


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


_FLOATS, _INTS = _VectorType(types.float64), _VectorType(types.int64)
_I32, _I64 = ir.IntType(32), ir.IntType(64)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: _VectorType) -> Any:
    if given == wanted:
        return value
    vector = context.get_value_type(wanted)(ir.Undefined)
    for lane in range(LANES):
        scalar = context.cast(builder, value, given, wanted.dtype)
        vector = builder.insert_element(vector, scalar, _I32(lane))
    return vector


def _define(function: Callable[..., Any], on_floats: str | None, on_ints: str | None) -> None:
    compares = not str(on_floats or on_ints)[0].isalpha()

    def typer(_: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            kind = left if isinstance(left, _VectorType) else right
            return None if not isinstance(kind, _VectorType) else _INTS if compares else kind

        return result

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = next(each for each in signature.args if isinstance(each, _VectorType))
        pairs = zip(arguments, signature.args, strict=True)
        operands = [_as_vector(context, builder, *pair, kind) for pair in pairs]
        name = on_floats if kind == _FLOATS else on_ints
        if not compares:
            return getattr(builder, str(name))(*operands)
        compare = builder.fcmp_ordered if kind == _FLOATS else builder.icmp_signed
        return builder.sext(compare(name, *operands), context.get_value_type(_INTS))

    type_callable(function)(typer)
    for operands in ((_VectorType,) * 2, (_VectorType, types.Number), (types.Number, _VectorType)):
        lower_builtin(function, *operands)(lower)


for _functions, _on_floats, _on_ints in (
    ((operator.add, operator.iadd), "fadd", "add"),
    ((operator.sub, operator.isub), "fsub", "sub"),
    ((operator.mul, operator.imul), "fmul", "mul"),
    ((operator.truediv,), "fdiv", None),
    ((operator.and_,), None, "and_"),
    ((operator.or_, operator.ior), None, "or_"),
    ((operator.xor,), None, "xor"),
    ((operator.lshift,), None, "shl"),
    ((operator.rshift,), None, "lshr"),
    ((operator.gt,), ">", ">"),
    ((operator.lt,), "<", "<"),
    ((operator.ge,), ">=", ">="),
    ((operator.eq,), "==", "=="),
):
    for _function in _functions:
        _define(_function, _on_floats, _on_ints)


def _emitted(result: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that emits LLVM instructions into one that kernels can call."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def name() -> None: ...

        name.__doc__ = emit.__doc__
        type_callable(name)(lambda _: result)
        count = result.__code__.co_argcount
        lower_builtin(name, *[types.Any] * count)(
            lambda context, builder, signature, values: emit(context, builder, signature, *values)
        )
        return name

    return decorate


def _address(builder: Any, start: Any, index: Any, lanes: int) -> Any:
    place = builder.gep(start, [index])
    return builder.bitcast(place, ir.VectorType(start.type.pointee, lanes).as_pointer())


@_emitted(lambda array, index: types.CPointer(array.dtype))
def pointer(context: Any, builder: Any, signature: Any, array: Any, index: Any) -> Any:
    """``pointer(array, index)``: the address of a contiguous array's element, counted flat."""
    if isinstance(signature.args[0], types.Array):
        array = context.make_array(signature.args[0])(context, builder, array).data
    return builder.gep(array, [index])


@_emitted(lambda start, index: _VectorType(start.dtype))
def load(context: Any, builder: Any, signature: Any, start: Any, index: Any) -> Any:
    """``load(pointer, index)``"""
    return builder.load(_address(builder, start, index, LANES), align=8)


@_emitted(lambda start, index: types.UniTuple(_FLOATS, 2))
def load_pairs(context: Any, builder: Any, signature: Any, start: Any, index: Any) -> Any:
    """``load_pairs(pointer, index)``: the first and the second floats of the pairs there."""
    both = builder.load(_address(builder, start, index, 2 * LANES), align=8)
    picks = (ir.VectorType(_I32, LANES)(list(range(k, 2 * LANES, 2))) for k in range(2))
    halves = [builder.shuffle_vector(both, both, pick) for pick in picks]
    return context.make_tuple(builder, signature.return_type, halves)


@_emitted(lambda start, index, vector: types.none)
def store(context: Any, builder: Any, signature: Any, start: Any, index: Any, vector: Any) -> Any:
    """``store(pointer, index, vector)``"""
    builder.store(vector, _address(builder, start, index, LANES), align=8)
    return context.get_dummy_value()


@_emitted(lambda start, index, weight: types.none)
def add_and_count(context: Any, builder: Any, _: Any, start: Any, index: Any, weight: Any) -> Any:
    """``add_and_count(pointer, index, weight)``: add ``weight`` there, and 1 to the next float."""
    place = _address(builder, start, index, 2)
    pair = builder.insert_element(ir.VectorType(weight.type, 2)([1.0, 1.0]), weight, _I32(0))
    builder.store(builder.fadd(builder.load(place, align=8), pair), place, align=8)
    return context.get_dummy_value()


@_emitted(lambda value: _FLOATS if isinstance(value, types.Float) else _INTS)
def repeat(context: Any, builder: Any, signature: Any, value: Any) -> Any:
    """``repeat(scalar)``"""
    return _as_vector(context, builder, value, signature.args[0], signature.return_type)


@_emitted(lambda: _INTS)
def lane_numbers(context: Any, builder: Any, signature: Any) -> Any:
    """0, 1, 2, ..."""
    return ir.VectorType(_I64, LANES)(list(range(LANES)))


@_emitted(lambda vector: vector.dtype)
def total(context: Any, builder: Any, signature: Any, vector: Any) -> Any:
    """``total(vector)``: the sum of its lanes."""
    add = builder.fadd if signature.args[0] == _FLOATS else builder.add
    for apart in (2, 1):
        swap = ir.VectorType(_I32, LANES)([lane ^ apart for lane in range(LANES)])
        vector = add(vector, builder.shuffle_vector(vector, vector, swap))
    return builder.extract_element(vector, _I32(0))


@_emitted(lambda a, b, c, d: _INTS)
def totals(context: Any, builder: Any, signature: Any, *vectors: Any) -> Any:
    """``totals(a, b, c, d)``: the sums of four vectors of ints, as one vector."""

    def fold(left: Any, right: Any, *picks: list[int]) -> Any:
        halves = (builder.shuffle_vector(left, right, ir.VectorType(_I32, 4)(p)) for p in picks)
        return builder.add(*halves)

    pairs = (fold(*vectors[k : k + 2], [0, 4, 2, 6], [1, 5, 3, 7]) for k in (0, 2))
    return fold(next(pairs), next(pairs), [0, 1, 4, 5], [2, 3, 6, 7])


@_emitted(lambda start, index: types.none)
def prefetch(context: Any, builder: Any, signature: Any, start: Any, index: Any) -> Any:
    """``prefetch(pointer, index)``: ask for what will soon be read. Any address is harmless."""
    place = builder.bitcast(builder.gep(start, [index]), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [place.type, _I32, _I32, _I32])
    fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(fetch, [place, _I32(0), _I32(3), _I32(1)])
    return context.get_dummy_value()


@_emitted(lambda vector: _INTS if vector == _FLOATS else _FLOATS)
def recast(context: Any, builder: Any, signature: Any, vector: Any) -> Any:
    """``recast(vector)``: floats as the ints with the same bits, or the reverse."""
    return builder.bitcast(vector, context.get_value_type(signature.return_type))


@_emitted(lambda vector: vector)
def size(context: Any, builder: Any, signature: Any, vector: Any) -> Any:
    """``size(vector)``: the absolute values."""
    kind = ir.FunctionType(vector.type, [vector.type])
    fabs = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64")
    return builder.call(fabs, [vector])
