"""Four numbers in one vector register. Numba only vectorizes loops, which leaves 3 × 3 blocks scalar.

These are the plain meanings; in a kernel each becomes one instruction. `at` counts through the flattened array.
"""

import numpy as np

from solver_adapter.arrays import Floats


def load(array: Floats, at: int) -> Floats:
    return array.reshape(-1)[at : at + 4].astype(float)


def store(array: Floats, at: int, lanes: Floats) -> None:
    array.reshape(-1)[at : at + 4] = lanes


def spread(value: float) -> Floats:
    return np.full(4, value)


def multiply_add(first: Floats, second: Floats, addend: Floats) -> Floats:
    return first * second + addend


def lane(lanes: Floats, index: int) -> float:
    return float(lanes[index])


def aligned_zeros(count: int, dtype: type = np.float64) -> Floats:
    """Zeros that start on a cache line, so that no load straddles two."""
    spare: Floats = np.zeros(count + 64, dtype)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + count]
