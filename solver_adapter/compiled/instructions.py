"""What the primitives of `lanes.py` and `primitives.py` become inside a kernel."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from solver_adapter.compiled import lanes, primitives
from solver_adapter.compiled.convention import NAP_LENGTH, SLEEP_SYMBOL, YIELD_SYMBOL

_VECTOR = ir.VectorType(ir.DoubleType(), 4)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType("lanes")


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of element `values[1]` of the array `values[0]`."""
    return builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [values[1]])


def _as_vector(builder: Any, address: Any, array: Any) -> tuple[Any, Any]:
    stored = _VECTOR if array.dtype == types.float64 else ir.VectorType(ir.FloatType(), 4)
    return builder.bitcast(address, stored.as_pointer()), stored


@intrinsic
def _load(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, stored = _as_vector(builder, _address(context, builder, signature, values), array)
        vector = builder.load(pointer, align=4)
        return vector if stored == _VECTOR else builder.fpext(vector, _VECTOR)

    return _LANES(array, types.int64), emit


@intrinsic
def _store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, stored = _as_vector(builder, _address(context, builder, signature, values), array)
        builder.store(values[2] if stored == _VECTOR else builder.fptrunc(values[2], stored), pointer, align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, _LANES), emit


@intrinsic
def _spread(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _VECTOR(ir.Undefined)
        for index in range(4):
            vector = builder.insert_element(vector, values[0], ir.IntType(32)(index))
        return vector

    return _LANES(types.float64), emit


@intrinsic
def _multiply_add(_: Any, first: Any, second: Any, addend: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(builder.fmul(values[0], values[1], flags=["contract"]), values[2], flags=["contract"])

    return _LANES(_LANES, _LANES, _LANES), emit


@intrinsic
def _lane(_: Any, vector: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], values[1])

    return types.float64(_LANES, types.int64), emit


@intrinsic
def _atomic_add(_: Any, counters: Any, index: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.atomic_rmw("add", _address(context, builder, signature, values), values[2], "seq_cst")

    return types.int64(counters, types.int64, types.int64), emit


@intrinsic
def _atomic_read(_: Any, counters: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, values), "acquire", align=8)

    return types.int64(counters, types.int64), emit


@intrinsic
def _call_kernel(_: Any, job: Any, part: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, double = ir.IntType(64), ir.DoubleType()
        entry, table, *scalars = (
            builder.load(_address(context, builder, signature, [values[0], word(at)])) for at in range(5)
        )
        # Every C calling convention lets an entry with fewer scalars ignore the rest.
        kind = ir.FunctionType(double, [word, *[double] * 4])
        target = builder.inttoptr(builder.fptoui(entry, word), kind.as_pointer())
        return builder.call(target, [builder.fptoui(table, word), values[1], *scalars])

    return types.float64(job, types.float64), emit


@intrinsic
def _give_way(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, YIELD_SYMBOL), [])

    return types.int32(), emit


@intrinsic
def _nap(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(32)])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, SLEEP_SYMBOL), [ir.IntType(32)(NAP_LENGTH)])
        return context.get_dummy_value()

    return types.none(), emit


PRIMITIVES: dict[Callable[..., Any], Any] = {
    lanes.load: _load,
    lanes.store: _store,
    lanes.spread: _spread,
    lanes.multiply_add: _multiply_add,
    lanes.lane: _lane,
    primitives.atomic_add: _atomic_add,
    primitives.atomic_read: _atomic_read,
    primitives.give_way: _give_way,
    primitives.nap: _nap,
    primitives.call_kernel: _call_kernel,
}
