"""Calling a compiled kernel."""

import ctypes
import inspect
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from solver_adapter.compiled import fallback
from solver_adapter.compiled.cache import machine_code, source_digest
from solver_adapter.compiled.convention import Layout
from solver_adapter.compiled.plain import NoCompiler, plain_kernel

Bound = Callable[..., float]


class NotLinked(Exception):
    """Threads were asked to share a kernel that runs on plain Numba."""


class _Table(ctypes.c_void_p):
    """The address of a kernel's table of arrays."""


def addresses(bound: Any) -> tuple[int, int]:
    """Where the code and the table of a bound kernel are. Scalars that were bound to it are left behind."""
    if not hasattr(bound, "func"):
        raise NotLinked
    return ctypes.cast(bound.func, ctypes.c_void_p).value or 0, bound.args[0].value


def _arrays_in(group: tuple[Any, ...]) -> Iterator[Any]:
    for member in group:
        yield from _arrays_in(member) if isinstance(member, tuple) else (member,)


def _layout_of(group: tuple[Any, ...]) -> Layout:
    return tuple(
        (type(each), _layout_of(each)) if isinstance(each, tuple) else (each.dtype.str, each.ndim) for each in group
    )


class Kernel:
    """Decorator. The function may call `math` and other plain functions of its own folder."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        kinds = [parameter.annotation for parameter in inspect.signature(function).parameters.values()]
        self._scalars = tuple(kind for kind in kinds if kind in (int, float))
        self._array_count = len(kinds) - len(self._scalars)
        self._entries: dict[Layout, Bound] = {}

    def bind(self, *arguments: Any) -> Bound:
        """Fix all arrays and any leading scalars. A call of the result then costs a fraction of a microsecond."""
        groups = arguments[: self._array_count]
        arrays = list(_arrays_in(groups))
        if not all(array.flags.c_contiguous for array in arrays):
            raise TypeError(f"{self.function.__name__} needs C-contiguous arrays")
        entry = self._linked_entry(_layout_of(groups))
        if entry is None:
            return self._bind_plainly(groups, arguments[self._array_count :])
        table = np.array([number for array in arrays for number in (array.ctypes.data, *array.shape)], np.int64)
        pointer = _Table(table.ctypes.data)
        vars(pointer)["memory"] = (table, arrays)  # they must live as long as their addresses do
        return partial(entry, pointer, *arguments[self._array_count :])

    def _linked_entry(self, layout: Layout) -> Bound | None:
        """None once any kernel has failed to translate or link."""
        if fallback.reason():
            return None
        if layout not in self._entries:
            try:
                address = machine_code(self.function, layout, self._scalars)
            except NoCompiler:
                raise
            except Exception as error:  # private parts of Numba and LLVM can fail in any way
                first_line = str(error).partition("\n")[0][:300]
                fallback.begin(f"our own compiling failed ({type(error).__name__}: {first_line})")
                return None
            prototype = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, *[ctypes.c_double] * len(self._scalars))
            self._entries[layout] = prototype(address)
        return self._entries[layout]

    def _bind_plainly(self, arrays: tuple[Any, ...], leading: tuple[Any, ...]) -> Bound:
        kernel = plain_kernel(self.function, source_digest(Path(self.function.__code__.co_filename).parent))

        def call(*rest: Any) -> float:
            scalars = (kind(value) for kind, value in zip(self._scalars, (*leading, *rest), strict=True))
            return float(kernel(*arrays, *scalars) or 0)

        return call

    def __call__(self, *arguments: Any) -> float:
        return self.bind(*arguments)()
