"""Many markets in one number, so that a kernel written for one market runs on the processor's vector units.

State is kept in tiles: records in which every field has a value for each of the tile's markets. In a kernel,
`lanes(records)` makes each field one value of the type `Lanes`, which has a float's arithmetic but no comparisons.
No lane ever reads another, and every width rounds alike, so a market's results do not depend on its batch.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cache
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
_LAST_TERM = 1 / math.factorial(10)
_TAYLOR_PAIRS = tuple((1 / math.factorial(power), 1 / math.factorial(power + 1)) for power in range(8, -1, -2))

Lanes = Any
_Values = Sequence[ir.Value]


def width_for(num_markets: int) -> int:
    """Each width is compiled apart, so there are only two."""
    return 1 if num_markets == 1 else WIDTH


@cache
def record(fields: tuple[str, ...], width: int) -> np.dtype[np.void]:
    """Cached, since numba recognises the same object far sooner than an equal one."""
    return np.dtype([(field, np.float64, (width,)) for field in fields])


def tiles(kind: np.dtype[np.void], *shape: int) -> Array:
    """Zeroed records that start on a cache line, so that no field straddles two."""
    size = math.prod(shape) * kind.itemsize
    memory = np.zeros(size + _LINE_BYTES, np.uint8)
    return memory[-memory.ctypes.data % _LINE_BYTES :][:size].view(kind).reshape(shape)


def values(records: Array) -> Floats:
    """A view of tiles as [tile, all values, lane]."""
    return records.view(np.float64).reshape(len(records), -1, *records.dtype[0].shape)


def by_market(field: Floats, num_markets: int) -> Floats:
    """A field of tiles, [tile, ..., lane], as [market, ...]."""
    return np.moveaxis(field, -1, 1).reshape(-1, *field.shape[1:-1])[:num_markets]


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(f"Lanes{width}")
        self.width = width

    def can_convert_from(self, _: object, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


class _TileType(types.Record):
    """A record of lanes. It has the layout of the numpy record from which it is made."""

    def __init__(self, plain: Any) -> None:
        self._plain = plain
        kind = _LanesType(*plain.dtype[0].shape)
        fields: Any = [(name, {"type": kind, "offset": plain.offset(name)}) for name in plain.fields]
        super().__init__(fields, plain.size, aligned=False)

    @property
    def dtype(self) -> Any:
        return self._plain.dtype


register_model(_TileType)(models.RecordModel)
register_model(_LanesType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.DoubleType(), kind.width))
)


@intrinsic
def lanes(_: Any, records: Any) -> Any:
    """The same memory, with each field read and written as `Lanes`."""
    return records.copy(dtype=_TileType(records.dtype))(records), lambda context, builder, signature, given: given[0]


@lower_cast(types.Float, _LanesType)
@lower_cast(types.Integer, _LanesType)
def _broadcast(context: Any, builder: ir.IRBuilder, source: types.Type, kind: _LanesType, number: ir.Value) -> ir.Value:
    index = ir.IntType(32)
    empty = context.get_value_type(kind)(ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, number, source, types.float64), index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, kind.width)(None))


def _signature(*kinds: types.Type) -> Any:
    """All as `Lanes`; or as floats while none is, like a sum that starts from 0.0 before its type is known."""
    kind = next((kind for kind in kinds if isinstance(kind, _LanesType)), types.float64)
    return kind(*[kind] * len(kinds))


def _call(builder: ir.IRBuilder, name: str, given: _Values) -> ir.Value:
    vector = given[0].type
    kind = ir.FunctionType(vector, [vector] * len(given))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{vector.count}f64")
    return builder.call(function, given)


def _factors(value: ir.Value) -> _Values | None:
    return value.operands if isinstance(value, ir.Instruction) and value.opname == "fmul" else None


def _add(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """A product is fused with its sum here. Left to the optimiser, that choice could differ between widths."""
    for product, other in ((right, left), (left, right)):
        if factors := _factors(product):
            return _call(builder, "fmuladd", [*factors, other])
    return builder.fadd(left, right)


def _subtract(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    if factors := _factors(right):
        return _call(builder, "fmuladd", [builder.fneg(factors[0]), factors[1], left])
    return builder.fsub(left, right)


def _define(function: Callable[..., object], build: Callable[..., ir.Value]) -> None:
    def typer(left: types.Type, right: types.Type) -> Any:
        return _signature(left, right) if isinstance(left, _LanesType) or isinstance(right, _LanesType) else None

    type_callable(function)(lambda _: typer)
    lower_builtin(function, _LanesType, _LanesType)(lambda context, builder, signature, given: build(builder, *given))


for _name, _build in {"add": _add, "sub": _subtract, "mul": ir.IRBuilder.fmul, "truediv": ir.IRBuilder.fdiv}.items():
    _define(getattr(operator, _name), _build)
    _define(getattr(operator, f"i{_name}"), _build)


@intrinsic
def if_below(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `left` < `right`, and `otherwise` in the rest."""
    return _signature(left, right, then, otherwise), _choice("<")


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    return _signature(left, right), _choice("<")


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _signature(left, right), _choice(">")


def _choice(comparison: str) -> Callable[..., ir.Value]:
    """Compares the first two arguments, and chooses between the last two."""

    def emit(context: object, builder: ir.IRBuilder, signature: object, given: _Values) -> ir.Value:
        return builder.select(builder.fcmp_ordered(comparison, *given[:2]), *given[-2:])

    return emit


@intrinsic
def _rint(_: Any, value: Any) -> Any:
    return value(value), lambda context, builder, signature, given: _call(builder, "rint", given)


@intrinsic
def _power_of_two(_: Any, whole: Any) -> Any:
    def emit(context: object, builder: ir.IRBuilder, signature: object, given: _Values) -> ir.Value:
        vector = given[0].type
        bits = ir.VectorType(ir.IntType(64), vector.count)
        # Adding 2**52 leaves the biased exponent in the lowest bits.
        biased = builder.bitcast(builder.fadd(given[0], vector([2.0**52 + 1023] * vector.count)), bits)
        return builder.bitcast(builder.shl(biased, bits([52] * vector.count)), vector)

    return whole(whole), emit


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
