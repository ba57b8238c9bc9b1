"""A hint to the processor. A batch's days outgrow its caches, and a step touches each market only briefly."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.extending import intrinsic

_READ = int32_t(0)
_ALL_CACHES = int32_t(3)
_DATA = int32_t(1)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to load `array.flat[index]` of a contiguous array. An index past the end is harmless."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        hint = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [builder.bitcast(address, voidptr_t), _READ, _ALL_CACHES, _DATA])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate
