"""Operations on a row of floats held in vector registers, for use inside Numba functions.

The Thomas algorithm is a recurrence along the sites, and LLVM does not vectorise it across the
copies by itself. Written with these, it runs on the vector registers of any processor.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import pack_array, unpack_tuple
from numba.extending import models, register_model

# A row is cut into vectors of this many floats: LLVM makes slow code of one vector of twelve.
_LANES = 4

intrinsic: Any = extending.intrinsic  # callers do not pass the first argument, `typer`

_VECTOR = ir.VectorType(ir.DoubleType(), _LANES)
_INDEX = ir.IntType(32)
_FUSE = ("contract",)  # lets a product and a sum become one instruction


class _Row(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Row{width}")


@register_model(_Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Row) -> None:
        super().__init__(manager, kind, ir.ArrayType(_VECTOR, kind.width // _LANES))


def _addresses(context: Any, builder: Any, signature: Any, args: Any, width: int) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    first = builder.gep(data, [builder.mul(args[1], args[1].type(width))])
    first = builder.bitcast(first, _VECTOR.as_pointer())
    return [builder.gep(first, [_INDEX(k)]) for k in range(width // _LANES)]


def _by_vector(builder: Any, operation: Any, *rows: Any) -> Any:
    parts = zip(*(unpack_tuple(builder, row) for row in rows), strict=True)
    return pack_array(builder, [operation(*vectors) for vectors in parts])


@intrinsic(prefer_literal=True)
def load(typer: Any, array: Any, row: Any, width: Any) -> Any:
    """Read ``array[row * width : (row + 1) * width]``, for a constant `width`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _addresses(context, builder, signature, args, width.literal_value)
        return pack_array(builder, [builder.load(place, align=8) for place in places])

    return _Row(width.literal_value)(array, types.intp, width), emit


@intrinsic
def store(typer: Any, array: Any, row: Any, x: Any) -> Any:
    """Write `x` where `load` reads."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _addresses(context, builder, signature, args, x.width)
        for vector, place in zip(unpack_tuple(builder, args[2]), places, strict=True):
            builder.store(vector, place, align=8)

    return types.void(array, types.intp, x), emit


@intrinsic
def times(typer: Any, a: Any, x: Any) -> Any:
    """Multiply every value of `x` by the number `a`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        spread = ir.Constant(_VECTOR, None)
        for lane in range(_LANES):
            spread = builder.insert_element(spread, args[0], _INDEX(lane))
        return _by_vector(builder, lambda v: builder.fmul(spread, v, flags=_FUSE), args[1])

    return x(types.float64, x), emit


def _pairwise(operation: Any) -> Any:
    """Return the function of two rows that emits ``operation(builder, u, v)`` for their vectors."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _by_vector(builder, lambda u, v: operation(builder, u, v), *args)

    return intrinsic(lambda typer, x, y: (x(x, x), emit))


plus = _pairwise(lambda builder, u, v: builder.fadd(u, v, flags=_FUSE))
minus = _pairwise(lambda builder, u, v: builder.fsub(u, v))


@intrinsic
def partners(typer: Any, x: Any) -> Any:
    """Swap the first value of `x` with the second, the third with the fourth, and so on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        order = ir.Constant(ir.VectorType(_INDEX, _LANES), [lane ^ 1 for lane in range(_LANES)])
        return _by_vector(builder, lambda v: builder.shuffle_vector(v, v, order), args[0])

    return x(x), emit
