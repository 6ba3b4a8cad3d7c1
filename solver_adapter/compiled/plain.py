"""Kernels through Numba's public interface alone: no private part of it, and no linker of ours."""

import errno
import inspect
from collections.abc import Callable, Mapping
from functools import cache
from types import FunctionType
from typing import Any

Function = Callable[..., Any]

# Reordering sums lets loops vectorize; NaN and infinity keep their meaning, so divergence stays visible.
ARITHMETIC: dict[str, Any] = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}


class NoCompiler(OSError):
    """Numba itself is of no use. Like a full disk, this is the machine's trouble and no run's failure."""


def working_numba() -> Any:
    try:
        import numba
        from numba.extending import is_jitted
    except Exception as error:
        raise NoCompiler(errno.EINVAL, f"this library fails to load ({error})", "numba") from error
    if not is_jitted(numba.njit(lambda: None)):
        cause = "the kernels have to be compiled, so this variable must be unset or 0"
        raise NoCompiler(errno.EINVAL, cause, "NUMBA_DISABLE_JIT")
    return numba


def with_callees(function: Function, compiled: Callable[[Function], Any]) -> FunctionType:
    """A copy of `function` that calls the `compiled` form of each plain function that it names."""
    scope: Mapping[str, Any] = function.__globals__
    callees = {
        name: compiled(scope[name]) for name in function.__code__.co_names if inspect.isfunction(scope.get(name))
    }
    return FunctionType(function.__code__, {**scope, **callees}, function.__name__)


@cache
def _callee(function: Function) -> Function:
    from numba.extending import register_jitable

    return register_jitable(**ARITHMETIC)(with_callees(function, _callee))


@cache
def plain_kernel(function: Function, version: str) -> Function:
    """`function` under `numba.njit`. `version` must change with the source of anything that it calls."""
    numba, twin = working_numba(), with_callees(function, _callee)
    twin.__qualname__ += f"_{version}"  # names the file in Numba's cache, which only watches the kernel's own source
    try:
        return numba.njit(cache=True, **ARITHMETIC)(twin)
    except RuntimeError:  # no folder can be written
        return numba.njit(**ARITHMETIC)(twin)
