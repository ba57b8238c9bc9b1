"""Sixteen markets in one number, so that a kernel written for one market runs on the processor's vector units.

State is kept in tiles: records in which every field has a value for each of `WIDTH` markets. In a kernel,
`lanes(records)` makes each field one value of the type `Lanes`, which has a float's arithmetic but no comparisons.
No lane ever reads another, so a market's results do not depend on its batch.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from chargezoo.base.arrays import Array, Floats
from chargezoo.envs.engine.jit import inline

WIDTH = 16  # more than a vector register holds, so that the processor has work to overlap
_LINE_BYTES = 64
_VECTOR, _BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_LAST_TERM = 1 / math.factorial(10)
_TAYLOR_PAIRS = tuple((1 / math.factorial(power), 1 / math.factorial(power + 1)) for power in range(8, -1, -2))

Lanes = Any


def record(*fields: str) -> np.dtype[np.void]:
    return np.dtype([(field, np.float64, (WIDTH,)) for field in fields])


def tiles(kind: np.dtype[np.void], *shape: int) -> Array:
    """Zeroed records that start on a cache line, so that no field straddles two."""
    size = math.prod(shape) * kind.itemsize
    memory = np.zeros(size + _LINE_BYTES, np.uint8)
    return memory[-memory.ctypes.data % _LINE_BYTES :][:size].view(kind).reshape(shape)


def values(records: Array) -> Floats:
    """A view of tiles as [tile, all values, lane]."""
    return records.view(np.float64).reshape(len(records), -1, WIDTH)


def by_market(field: Floats, num_markets: int) -> Floats:
    """A field of tiles, [tile, ..., lane], as [market, ...]."""
    return np.moveaxis(field, -1, 1).reshape(-1, *field.shape[1:-1])[:num_markets]


class _LanesType(types.Type):
    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


class _TileType(types.Record):
    """A record of lanes. It has the layout of the numpy record from which it is made."""

    def __init__(self, plain: Any) -> None:
        self._plain = plain
        fields: Any = [(name, {"type": _LANES, "offset": plain.offset(name)}) for name in plain.fields]
        super().__init__(fields, plain.size, aligned=False)

    @property
    def dtype(self) -> Any:
        return self._plain.dtype


_LANES = _LanesType("Lanes")
register_model(_TileType)(models.RecordModel)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic
def lanes(_: Any, records: Any) -> Any:
    """The same memory, with each field read and written as `Lanes`."""
    return records.copy(dtype=_TileType(records.dtype))(records), lambda context, builder, signature, given: given[0]


@lower_cast(types.Float, _LanesType)
@lower_cast(types.Integer, _LanesType)
def _broadcast(context: Any, builder: Any, source: Any, _: Any, number: Any) -> Any:
    number, index = context.cast(builder, number, source, types.float64), ir.IntType(32)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)(None))


def _define(function: Any, instruction: str) -> None:
    @type_callable(function)
    def result(_: Any) -> Any:
        return lambda left, right: _LANES(_LANES, _LANES) if _LANES in (left, right) else None

    @lower_builtin(function, _LanesType, _LanesType)
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return getattr(builder, instruction)(*given, flags=("contract",))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


@intrinsic
def if_below(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `left` < `right`, and `otherwise` in the rest."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *given[:2]), *given[2:])

    return _LANES(*[_LANES] * 4), emit


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    return _LANES(_LANES, _LANES), _choice("<")


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _LANES(_LANES, _LANES), _choice(">")


def _choice(comparison: str) -> Any:
    return lambda context, builder, signature, given: builder.select(builder.fcmp_ordered(comparison, *given), *given)


@intrinsic
def _rint(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.rint.v{WIDTH}f64"), given)

    return _LANES(_LANES), emit


@intrinsic
def _power_of_two(_: Any, whole: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        # Adding 2**52 leaves the biased exponent in the lowest bits.
        biased = builder.bitcast(builder.fadd(given[0], _VECTOR([2.0**52 + 1023] * WIDTH)), _BITS)
        return builder.bitcast(builder.shl(biased, _BITS([52] * WIDTH)), _VECTOR)

    return _LANES(_LANES), emit


@inline
def clip(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return minimum(maximum(value, low), high)


@inline
def ratio(part: Lanes, whole: Lanes) -> Lanes:
    """`part` / `whole`, where `whole` is at least zero; nothing out of nothing is zero."""
    return part / maximum(whole, 1e-100)


@inline
def exp(value: Lanes) -> Lanes:
    """Within 1e-12 of the exponential between -300 and 300, and constant beyond."""
    value = clip(value, -300.0, 300.0)
    whole = _rint(value * (1 / math.log(2.0)))
    rest, series = value - whole * math.log(2.0), _LAST_TERM
    # Two terms at a time halve the chain of operations that wait for each other.
    for even, odd in _TAYLOR_PAIRS:
        series = series * (rest * rest) + (even + odd * rest)
    return series * _power_of_two(whole)
