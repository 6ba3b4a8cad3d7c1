"""Calling a compiled kernel."""

import ctypes
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from solver_adapter.compiled.cache import machine_code

Bound = Callable[..., float]


class _Table(ctypes.c_void_p):
    """The address of a kernel's table of arrays."""


def addresses(bound: Any) -> tuple[int, int]:
    """Where the code and the table of a bound kernel are."""
    (table,) = bound.args  # bound scalars would be lost
    return ctypes.cast(bound.func, ctypes.c_void_p).value or 0, table.value


class Kernel:
    """Decorator. The function may call `math` and other plain functions of its own folder."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        kinds = [parameter.annotation for parameter in inspect.signature(function).parameters.values()]
        self._scalars = tuple(kind for kind in kinds if kind in (int, float))
        self._array_count = len(kinds) - len(self._scalars)
        self._entries: dict[tuple[tuple[str, int], ...], Bound] = {}

    def bind(self, *arguments: Any) -> Bound:
        """Fix all arrays and any leading scalars. A call of the result then costs a fraction of a microsecond."""
        arrays = arguments[: self._array_count]
        if not all(array.flags.c_contiguous for array in arrays):
            raise TypeError(f"{self.function.__name__} needs C-contiguous arrays")
        layout = tuple((array.dtype.name, array.ndim) for array in arrays)
        if layout not in self._entries:
            prototype = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, *[ctypes.c_double] * len(self._scalars))
            self._entries[layout] = prototype(machine_code(self.function, layout, self._scalars))
        table = np.array([number for array in arrays for number in (array.ctypes.data, *array.shape)], np.int64)
        pointer = _Table(table.ctypes.data)
        vars(pointer)["memory"] = (table, arrays)  # they must live as long as their addresses do
        return partial(self._entries[layout], pointer, *arguments[self._array_count :])

    def __call__(self, *arguments: Any) -> float:
        return self.bind(*arguments)()
