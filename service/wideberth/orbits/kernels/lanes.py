"""Vector instructions for kernels: `Lanes` are 16 numbers that arithmetic works on at once.

Numba vectorises a long, simple loop by itself, but not a short one or one that iterates to
convergence. With lanes a kernel says what it wants, and still reads as plain arithmetic. LLVM maps
them to whatever registers the processor has. They exist only inside kernels.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

WIDTH = 16
Lanes: TypeAlias = NDArray[Any]  # to a reader and to mypy they behave as a short array does

_FUSED = ("contract",)  # a multiplication and an addition may be one instruction


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


def padded(count: int) -> int:
    """Round a count up to whole lanes."""
    return -(-count // WIDTH) * WIDTH


def load(array: NDArray[Any], index: tuple[int, ...]) -> Lanes:
    """Return 16 items of a C-contiguous array, from an index on. A kernel checks no bound."""
    return array[index[:-1]][index[-1] :][:WIDTH]  # type: ignore[no-any-return]


def store(array: NDArray[Any], index: tuple[int, ...], lanes: Lanes) -> None:
    """Write 16 items from an index on, in the array's precision."""
    load(array, index)[:] = lanes


def bits_where_less(a: Lanes | float, b: Lanes | float) -> int:
    """Return an integer whose bit k is set if a < b in lane k."""
    return sum(1 << int(lane) for lane in np.flatnonzero(np.less(a, b)))


def sqrt(a: Lanes) -> Lanes:
    return np.sqrt(a)


def rint(a: Lanes) -> Lanes:
    return np.rint(a)


def least(a: Lanes, b: Lanes | float) -> Lanes:
    """Return the smaller in each lane, or `a` where either is NaN."""
    return np.where(b < a, b, a)


def most(a: Lanes, b: Lanes | float) -> Lanes:
    """Return the larger in each lane, or `a` where either is NaN."""
    return np.where(b > a, b, a)


# The bodies above say what is meant. What follows tells numba how to compile each.


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    kind = context.get_value_type(_LanesType(signature.args[0].dtype))
    builder.store(builder.fptrunc(values[2], kind), address, align=4)
    return context.get_dummy_value()


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    parts = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    index = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    first = cgutils.get_item_pointer(context, builder, array_type, array, index)
    kind = context.get_value_type(_LanesType(array_type.dtype))
    return builder.bitcast(first, kind.as_pointer())


def _lanes_among(*kinds: Any) -> _LanesType | None:
    return next((kind for kind in kinds if isinstance(kind, _LanesType)), None)


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: _LanesType) -> Any:
    """Put a single number into every lane."""
    if kind == lanes:
        return value
    empty, zero = context.get_value_type(lanes)(ir.Undefined), ir.IntType(32)(0)
    first = builder.insert_element(empty, context.cast(builder, value, kind, lanes.dtype), zero)
    return builder.shuffle_vector(first, empty, ir.VectorType(zero.type, WIDTH)(None))


def _define(function: Any, arity: int, emit: Callable[..., Any], result: Any = None) -> None:
    """Give a function its meaning where one argument or both are lanes."""

    def of_one(a: Any) -> Any:
        return _lanes_among(a)

    def of_two(a: Any, b: Any) -> Any:
        lanes = _lanes_among(a, b)
        return result if lanes and result else lanes

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = cast(_LanesType, _lanes_among(*signature.args))
        given = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *each, lanes) for each in given))

    type_callable(function)(lambda _: of_one if arity == 1 else of_two)
    pairs = [(_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)]
    for kinds in [(_LanesType,)] if arity == 1 else pairs:
        lower_builtin(function, *kinds)(lower)


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*values, flags=_FUSED)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        full_name = f"llvm.{name}.v{WIDTH}{value.type.element.intrinsic_name}"
        kind = ir.FunctionType(value.type, [value.type])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, full_name), [value]
        )

    return emit


def _choice(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, b, a), b, a)


def _bits(builder: Any, a: Any, b: Any) -> Any:
    packed = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(WIDTH))
    return builder.zext(packed, ir.IntType(64))


type_callable(load)(lambda _: lambda array, index: _LanesType(array.dtype))
type_callable(store)(lambda _: lambda array, index, lanes: types.none)
lower_builtin(load, types.Array, BaseTuple)(_load)
lower_builtin(store, types.Array, BaseTuple, _LanesType)(_store)
_define(operator.add, 2, _instruction("fadd"))
_define(operator.sub, 2, _instruction("fsub"))
_define(operator.mul, 2, _instruction("fmul"))
_define(operator.truediv, 2, _instruction("fdiv"))
_define(operator.neg, 1, _instruction("fneg"))
_define(abs, 1, _llvm_function("fabs"))
_define(sqrt, 1, _llvm_function("sqrt"))
_define(rint, 1, _llvm_function("rint"))
_define(least, 2, _choice("<"))
_define(most, 2, _choice(">"))
_define(bits_where_less, 2, _bits, types.int64)
