"""Runs of accelerated iterations in compiled code. On a square, Python's part of one takes as long as a kernel.

`Equilibrium` has the same iteration in Python, for cubes, indirect control and plain Numba; a test holds both to the
same bits. The kernel here calls the others by their addresses, and so none of them is compiled twice.
"""

from typing import NamedTuple

import numpy as np

from solver_adapter.arrays import Floats
from solver_adapter.compiled import Kernel
from solver_adapter.compiled.kernel import Bound, addresses
from solver_adapter.compiled.primitives import call_kernel
from solver_adapter.reference.acceleration import Memory
from solver_adapter.reference.balance import FORCE, MOTION, RESIDUAL, SLOPE, SOFTER, STEP, STIFFER, STORED
from solver_adapter.reference.state import State

MOST_SHORTENINGS = 6
_DEFLATE, _INFLATE, _MOVE, _SOLVE = range(4)  # rows of the jobs


class Orders(NamedTuple):
    """How to iterate, and when to hand back to Python."""

    boost: float
    lone_boost: float  # where no remembered step is stable
    most: float
    residual_tolerance: float
    increment_tolerance: float
    energy_tolerance: float
    least_force_squared: float
    work: float
    most_energy: float
    overdue: float  # iterations for which the matrix has served beyond its patience
    least_age: float
    softer_contacts: float


def share_to_keep(slope_before: float, slope_after: float) -> float:
    """Of a step: all, unless it overshoots far."""
    if slope_after < -2 * slope_before < 0:
        return max(slope_before / (slope_before - slope_after), 0.1)
    return 1.0


def _call(jobs: Floats, job: int, a: float, b: float, c: float) -> float:
    jobs[job, 2], jobs[job, 3], jobs[job, 4] = a, b, c
    return call_kernel(jobs[job], 0)


def _descend(jobs: Floats, sums: Floats, memory: Floats, orders: Orders) -> None:
    newest, count, length, depth = memory[0], memory[1], memory[2], memory[3]
    slope, had_memory = 0.0, count > 0
    if _call(jobs, _DEFLATE, newest, count, length):
        _call(jobs, _SOLVE, 0.0, 0.0, 0.0)
        slope = _call(jobs, _INFLATE, newest, count, orders.boost)
        if not slope > 0:
            count = 0.0
            _call(jobs, _DEFLATE, newest, count, length)
    if not slope > 0:
        _call(jobs, _SOLVE, 0.0, 0.0, 0.0)
        slope = _call(jobs, _INFLATE, newest, count, orders.lone_boost if had_memory else 1.0)
    length = 1.0
    _call(jobs, _MOVE, length, 0.0, 0.0)
    for _ in range(MOST_SHORTENINGS):
        share = share_to_keep(slope, sums[SLOPE])
        if share == 1:
            break
        _call(jobs, _MOVE, length * (share - 1), 0.0, 0.0)
        length *= share
    memory[0], memory[1], memory[2] = newest + 1 if newest + 1 < depth else 0.0, min(count + 1, depth), length


def _needs_python(sums: Floats, orders: Orders, overdue: float) -> bool:
    """Whether the iteration has converged or diverged, or the matrix is due."""
    has_converged = (
        sums[RESIDUAL] <= orders.residual_tolerance**2 * max(sums[FORCE], orders.least_force_squared)
        and sums[STEP] <= orders.increment_tolerance**2 * max(sums[MOTION], 1e-200)
        and abs(sums[SLOPE]) <= orders.energy_tolerance**2 * max(orders.work, sums[STORED], 1e-200)
    )
    is_too_stiff = overdue >= orders.least_age and sums[SOFTER] >= orders.softer_contacts
    is_too_soft = overdue >= 0 and sums[STIFFER] > 0
    return has_converged or is_too_stiff or is_too_soft or not sums[STORED] <= orders.most_energy


@Kernel
def descend_until_needed(jobs: Floats, sums: Floats, memory: Floats, given: Floats) -> int:
    """`given` holds the `Orders`. Returns the number of iterations, which is at least one."""
    g = given
    orders, done = Orders(g[0], g[1], g[2], g[3], g[4], g[5], g[6], g[7], g[8], g[9], g[10], g[11]), 0
    while True:
        _descend(jobs, sums, memory, orders)
        done += 1
        if done >= orders.most or _needs_python(sums, orders, orders.overdue + done):
            return done


class CompiledDescent:
    """For linked kernels on one thread. `solve` applies the inverse of the iteration matrix to the direction."""

    def __init__(self, state: State, memory: Memory, solve: Bound) -> None:
        self._memory, self._kernels = memory, (*memory.kernels, state.kernel, solve)  # they keep their arrays alive
        self._jobs, self._tally, self._orders = np.zeros((4, 5)), np.zeros(4), np.zeros(len(Orders._fields))
        self._jobs[:, :2] = [addresses(kernel) for kernel in self._kernels]
        self._run = descend_until_needed.bind(self._jobs, state.sums[0], self._tally, self._orders)

    def run(self, orders: Orders) -> int:
        memory = self._memory
        self._orders[:], self._tally[:] = orders, (memory.newest, memory.count, memory.length, memory.depth)
        done = self._run()
        newest, count, memory.length, _ = self._tally.tolist()
        memory.newest, memory.count = int(newest), int(count)
        return int(done)
