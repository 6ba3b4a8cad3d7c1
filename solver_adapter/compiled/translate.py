"""From a plain function to a Numba C callback. Only imported when the cache has no code."""

import itertools
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from solver_adapter.compiled.convention import Layout
from solver_adapter.compiled.instructions import PRIMITIVES
from solver_adapter.compiled.plain import ARITHMETIC, with_callees
from solver_adapter.compiled.vector_instructions import VECTOR_PRIMITIVES

_OPTIONS = ARITHMETIC | {"_nrt": False}


def _view(dtype: str, dimensions: int, at: int) -> Any:
    """A function that makes an array of the address and shape that stand in a table from `at` on."""
    kind = types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")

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


@cache
def _jitted(function: Callable[..., Any]) -> Any:
    """A Numba twin of `function`, with the plain functions that it calls inlined."""
    if primitive := PRIMITIVES.get(function) or VECTOR_PRIMITIVES.get(function):
        return primitive
    twin = with_callees(function, _jitted)
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(twin)


def translate(function: Callable[..., Any], layout: Layout, scalars: tuple[type, ...]) -> Any:
    """A callback `double (int64 *table, double scalars...)`; the table holds each array's address and shape."""
    scope: dict[str, Any] = {"__name__": __name__, "kernel": _jitted(function)}
    places = itertools.count()

    def source_of(kind: Any, detail: Any) -> str:
        """The expression that makes an array, or a named group of arrays, from the table."""
        if isinstance(kind, type):
            scope[kind.__name__] = kind
            return f"{kind.__name__}({', '.join(source_of(*member) for member in detail)})"
        at, *_ = itertools.islice(places, 1 + detail)
        scope[f"view{at}"] = _view(kind, detail, at)
        return f"view{at}(table)"

    views = [source_of(*argument) for argument in layout]
    names = [f"scalar{number}" for number in range(len(scalars))]
    casts = [f"{kind.__name__}({name})" for kind, name in zip(scalars, names, strict=True)]
    call = f"kernel({', '.join(views + casts)})"
    body = f"{call}; return 0.0" if function.__annotations__["return"] is None else f"return float({call})"
    exec(f"def entry({', '.join(['table', *names])}): {body}", scope)
    return numba.cfunc(types.float64(types.CPointer(types.int64), *[types.float64] * len(scalars)), **_OPTIONS)(
        scope["entry"]
    )
