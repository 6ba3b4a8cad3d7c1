"""Calling a compiled kernel."""

import ctypes
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from solver_adapter.compiled.cache import machine_code

Bound = Callable[..., float]
_SCALARS = {int: ctypes.c_int64, float: ctypes.c_double}


class Kernel:
    """Decorator. The function may call `math` and other plain functions of its own file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        kinds = [parameter.annotation for parameter in inspect.signature(function).parameters.values()]
        self._scalars = tuple(kind for kind in kinds if kind in _SCALARS)
        self._array_count = len(kinds) - len(self._scalars)
        self._entries: dict[tuple[tuple[str, int], ...], Bound] = {}

    def bind(self, *arguments: Any) -> Bound:
        """Fix all arrays and any leading scalars. A call of the result then costs a fraction of a microsecond."""
        arrays = arguments[: self._array_count]
        if not all(array.flags.c_contiguous for array in arrays):
            raise TypeError(f"{self.function.__name__} needs C-contiguous arrays")
        layout = tuple((array.dtype.name, array.ndim) for array in arrays)
        if layout not in self._entries:
            prototype = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, *(_SCALARS[s] for s in self._scalars))
            self._entries[layout] = prototype(machine_code(self.function, layout, self._scalars))
        table = np.array([number for array in arrays for number in (array.ctypes.data, *array.shape)], np.int64)
        bound = partial(self._entries[layout], ctypes.c_void_p(table.ctypes.data), *arguments[self._array_count :])
        bound.__dict__["memory"] = (table, arrays)  # the addresses must outlive the caller's references
        return bound

    def __call__(self, *arguments: Any) -> float:
        return self.bind(*arguments)()
