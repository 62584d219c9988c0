"""How numba compiles the functions of `lanes` to LLVM's vector instructions.

LLVM maps a vector of 16 numbers to whatever registers the processor has.
"""

import operator
from collections.abc import Callable
from types import ModuleType
from typing import Any, cast

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 16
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


def compile_for_vectors(lanes: ModuleType) -> None:
    """Tell numba the type and the instructions of each function and operator on lanes."""
    type_callable(lanes.load)(lambda _: lambda array, index: _LanesType(array.dtype))
    type_callable(lanes.store)(lambda _: lambda array, index, value: types.none)
    lower_builtin(lanes.load, types.Array, BaseTuple)(_emit_load)
    lower_builtin(lanes.store, types.Array, BaseTuple, _LanesType)(_emit_store)
    _define(operator.add, 2, _emit_instruction("fadd"))
    _define(operator.sub, 2, _emit_instruction("fsub"))
    _define(operator.mul, 2, _emit_instruction("fmul"))
    _define(operator.truediv, 2, _emit_instruction("fdiv"))
    _define(operator.neg, 1, _emit_instruction("fneg"))
    _define(abs, 1, _emit_intrinsic("fabs"))
    _define(lanes.sqrt, 1, _emit_intrinsic("sqrt"))
    _define(lanes.rint, 1, _emit_intrinsic("rint"))
    _define(lanes.minimum, 2, _emit_select("<"))
    _define(lanes.maximum, 2, _emit_select(">"))
    _define(lanes.bits_where_less, 2, _emit_bits, types.int64)


def _emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_emit_address(context, builder, signature, values), align=4)


def _emit_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _emit_address(context, builder, signature, values)
    kind = context.get_value_type(_LanesType(signature.args[0].dtype))
    builder.store(builder.fptrunc(values[2], kind), address, align=4)
    return context.get_dummy_value()


def _emit_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    parts = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    index = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    first = cgutils.get_item_pointer(context, builder, array_type, array, index)
    kind = context.get_value_type(_LanesType(array_type.dtype))
    return builder.bitcast(first, kind.as_pointer())


def _find_lanes_type(*kinds: Any) -> _LanesType | None:
    return next((kind for kind in kinds if isinstance(kind, _LanesType)), None)


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, lanes: _LanesType) -> Any:
    """Put a single number into every lane."""
    if kind == lanes:
        return value
    empty, zero = context.get_value_type(lanes)(ir.Undefined), ir.IntType(32)(0)
    first = builder.insert_element(empty, context.cast(builder, value, kind, lanes.dtype), zero)
    return builder.shuffle_vector(first, empty, ir.VectorType(zero.type, WIDTH)(None))


def _define(function: Any, arity: int, emit: Callable[..., Any], result: Any = None) -> None:
    """Have a function compile to `emit` where one argument or both are lanes."""

    def of_one(a: Any) -> Any:
        return _find_lanes_type(a)

    def of_two(a: Any, b: Any) -> Any:
        lanes = _find_lanes_type(a, b)
        return result if lanes and result else lanes

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = cast(_LanesType, _find_lanes_type(*signature.args))
        given = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *each, lanes) for each in given))

    type_callable(function)(lambda _: of_one if arity == 1 else of_two)
    pairs = [(_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)]
    for kinds in [(_LanesType,)] if arity == 1 else pairs:
        lower_builtin(function, *kinds)(lower)


def _emit_instruction(name: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*values, flags=_FUSED)


def _emit_intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        full_name = f"llvm.{name}.v{WIDTH}{value.type.element.intrinsic_name}"
        kind = ir.FunctionType(value.type, [value.type])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, full_name), [value]
        )

    return emit


def _emit_select(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, b, a), b, a)


def _emit_bits(builder: Any, a: Any, b: Any) -> Any:
    packed = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(WIDTH))
    return builder.zext(packed, ir.IntType(64))
