"""Two machine operations that numba has no words for. They can be called only from kernels."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def as_single(_: Any, number: Any) -> Any:
    """A float32 as it is, or the float32 of a finite half-precision number held in a uint16."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        if number == types.float32:
            return arguments[0]
        # Without F16C, x86 would need a library function for LLVM's own conversion. So: put the
        # sign, exponent and fraction in their new places, and multiply away the bias.
        word, single = ir.IntType(32), ir.FloatType()
        moved = builder.shl(builder.sext(arguments[0], word), word(13))
        placed = builder.bitcast(builder.and_(moved, word(0x8FFFE000)), single)
        return builder.fmul(placed, single(2.0**112))

    return (types.float32(number), emit) if number in (types.float32, types.uint16) else None


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing `array[index]` into the cache."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        place = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, word(0), word(3), word(1)])  # to read, to keep, of data
        return context.get_dummy_value()

    return types.none(array, index), emit
