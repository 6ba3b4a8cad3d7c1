"""Running one kernel on several threads. Each takes a fixed part of the data, so results repeat to the bit."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from solver_adapter.arrays import Ints

_ARRIVALS, _ABANDONED = 0, 16  # in different cache lines
_SPINS_BEFORE_YIELDING = 2000


def atomic_add(counters: Ints, index: int, amount: int) -> int:
    """Add to a counter and return its old value; one indivisible instruction in a kernel."""
    counters[index] += amount
    return int(counters[index]) - amount


def give_way() -> None:
    """In a kernel, offer the processor to another thread."""


def barrier(counters: Ints, parts: int) -> None:
    """Inside a kernel, wait until all `parts` threads are here."""
    if parts > 1:
        everyone = (atomic_add(counters, _ARRIVALS, 1) // parts + 1) * parts
        spins = 0
        while atomic_add(counters, _ARRIVALS, 0) < everyone:
            spins += 1
            if spins > _SPINS_BEFORE_YIELDING:
                if atomic_add(counters, _ABANDONED, 0):
                    break
                give_way()


class Team:
    """Threads for kernels whose first scalar is the number of their part."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.counters = np.zeros(32, np.int64)
        self._pool = ThreadPoolExecutor(max(size - 1, 1))

    def together(self, kernel: Callable[..., float]) -> Callable[..., float]:
        """`kernel`, run on every part at once; it returns part 0's result."""
        if self.size == 1:
            return partial(kernel, 0)

        def run(*scalars: float) -> float:
            try:
                others = [self._pool.submit(kernel, part, *scalars) for part in range(1, self.size)]
                result = kernel(0, *scalars)
                for other in others:
                    other.result()
            except BaseException:
                self.counters[_ABANDONED] = 1  # Ctrl-C must not leave a thread at a barrier
                raise
            return result

        return run
