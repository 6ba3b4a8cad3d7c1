"""From a plain function to a Numba C callback. Only imported when the cache has no code."""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from solver_adapter.compiled import team
from solver_adapter.compiled.cache import YIELD_SYMBOL, Layout

# Reordering sums lets loops vectorize; NaN and infinity keep their meaning, so divergence stays visible.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", "_nrt": False}


def _view(dtype: str, dimensions: int, at: int) -> Any:
    """A function that makes an array of the address and shape that stand in a table from `at` on."""
    kind = types.Array(getattr(types, dtype), dimensions, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = (context.get_constant(types.intp, at + offset) for offset in range(1 + dimensions))
        address, *shape = (builder.load(builder.gep(values[0], [place])) for place in places)
        array = context.make_array(kind)(context, builder)
        strides = [context.get_constant(types.intp, kind.dtype.bitwidth // 8)]
        for extent in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], extent))
        data = builder.inttoptr(address, array.data.type)
        context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()

    return intrinsic(lambda _, table: (kind(table), emit))


@intrinsic
def _atomic_add(_: Any, counters: Any, index: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [values[1]]), values[2], "seq_cst")

    return types.int64(counters, types.int64, types.int64), emit


@intrinsic
def _give_way(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, YIELD_SYMBOL), [])

    return types.int32(), emit


def _jitted(function: Callable[..., Any]) -> Any:
    """A Numba twin of `function`, with the plain functions that it calls inlined."""
    primitives = {team.atomic_add: _atomic_add, team.give_way: _give_way}
    if function in primitives:
        return primitives[function]
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if inspect.isfunction(scope.get(name)):
            scope[name] = _jitted(scope[name])
    twin = FunctionType(function.__code__, scope, function.__name__)
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(twin)


def translate(function: Callable[..., Any], layout: Layout, scalars: tuple[type, ...]) -> Any:
    """A callback `double (int64 *table, scalars...)`; the table holds each array's address and shape."""
    scope: dict[str, Any] = {"__name__": __name__, "kernel": _jitted(function)}
    views, at = [], 0
    for dtype, dimensions in layout:
        scope[f"view{at}"] = _view(dtype, dimensions, at)
        views.append(f"view{at}(table)")
        at += 1 + dimensions
    names = [f"scalar{number}" for number in range(len(scalars))]
    call = f"kernel({', '.join(views + names)})"
    body = f"{call}; return 0.0" if function.__annotations__["return"] is None else f"return float({call})"
    exec(f"def entry({', '.join(['table', *names])}): {body}", scope)
    kinds = [types.float64 if kind is float else types.int64 for kind in scalars]
    return numba.cfunc(types.float64(types.CPointer(types.int64), *kinds), **_OPTIONS)(scope["entry"])
