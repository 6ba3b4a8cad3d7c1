"""Running one kernel on several threads. Each takes a fixed part of the data, so results repeat to the bit.

The other threads wait in compiled code. Waking a sleeping thread can take milliseconds, longer than most kernels.
So a thread first spins, then offers its core to others, and only sleeps once it has waited for milliseconds.
"""

import threading
import weakref
from functools import partial

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import fallback
from solver_adapter.compiled.kernel import Bound, Kernel, NotLinked, addresses
from solver_adapter.compiled.primitives import atomic_add, atomic_read, call_kernel, give_way, nap

_ARRIVALS, _JOBS, _DISMISSED = 0, 16, 32  # in different cache lines
_SPINS_BEFORE_YIELDING = 20_000
_SPINS_BEFORE_SLEEPING = _SPINS_BEFORE_YIELDING + 10_000


def _wait(counters: Ints, index: int, wanted: int) -> bool:
    spins = 0
    while atomic_read(counters, index) < wanted:
        spins += 1
        if spins > _SPINS_BEFORE_YIELDING:
            if atomic_read(counters, _DISMISSED):
                return False
            if spins > _SPINS_BEFORE_SLEEPING:
                nap()
            else:
                give_way()
    return True


def barrier(counters: Ints, parts: int) -> None:
    """Inside a kernel, wait until all `parts` threads are here."""
    if parts > 1:
        _wait(counters, _ARRIVALS, (atomic_add(counters, _ARRIVALS, 1) // parts + 1) * parts)


@Kernel
def serve(counters: Ints, job: Floats, parts: int, part: int) -> None:
    done = 0
    while _wait(counters, _JOBS, done + 1):
        call_kernel(job, part)
        barrier(counters, parts)
        done += 1


@Kernel
def lead(counters: Ints, job: Floats, parts: int, entry: float, table: float, a: float, b: float, c: float) -> float:
    job[0], job[1], job[2], job[3], job[4] = entry, table, a, b, c
    atomic_add(counters, _JOBS, 1)
    result = call_kernel(job, 0)
    barrier(counters, parts)
    return result


def _dismiss(counters: Ints, threads: list[threading.Thread]) -> None:
    counters[_DISMISSED] = 1
    for thread in threads:
        thread.join()


class Team:
    """Threads for kernels whose scalars are the number of their part and at most three more.

    On plain Numba a team has one thread. If the fallback begins later, `together` raises `NotLinked`.
    """

    def __init__(self, size: int) -> None:
        self.counters, self._job = np.zeros(48, np.int64), np.zeros(5)
        self._kernels: list[Bound] = []
        calls = [serve.bind(self.counters, self._job, size, part) for part in range(1, size)]
        threads = [] if fallback.reason() else [threading.Thread(target=call, daemon=True) for call in calls]
        self.size = 1 + len(threads)
        self.dismiss = weakref.finalize(self, _dismiss, self.counters, threads)
        for thread in threads:
            thread.start()

    def together(self, kernel: Bound) -> Bound:
        """`kernel`, run on every part at once; it returns part 0's result."""
        if self.size == 1:
            return partial(kernel, 0)
        start = lead.bind(self.counters, self._job, self.size, *addresses(kernel))
        if fallback.reason():  # `lead` itself may have been the first to fail
            raise NotLinked
        self._kernels.append(kernel)  # their addresses must stay valid
        return lambda a=0.0, b=0.0, c=0.0: start(a, b, c)
