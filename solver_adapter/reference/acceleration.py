"""Anderson acceleration in its Galerkin form, guarded against unstable equilibria.

The last steps S and the falls Y of the residual r along them give the true tangent on their span, H = Sᵀ Y.
The next step is S γ + β K⁻¹ (r − Y γ) with H γ = Sᵀ r, where K is the secant matrix. H need not be symmetric,
which the damage law's tangent is not, and K may change from one iteration to the next.

A step whose pivot in H is not positive is left out. Newton's method would run back along it to an equilibrium
that is unstable; without it the secant matrix pushes on, away from there, as plain secant iterations do.
"""

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import Kernel, barrier
from solver_adapter.reference.state import State

MEMORY = 8
LEAST_PIVOT = 0.02  # of the step's own curvature; below it the step adds little but noise


def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for at in range(len(a)):
        total += a[at] * b[at]
    return total


def _add(target: Floats, factor: float, vector: Floats) -> None:
    for at in range(len(target)):
        target[at] += factor * vector[at]


def _guarded_solve(system: Floats, curvatures: Floats, shares: Floats, count: int) -> int:
    """Gauss elimination of `system`, whose last column is the right side, skipping weak pivots."""
    right, used = system.shape[1] - 1, 0
    for pivot in range(count):
        shares[pivot] = system[pivot, pivot] > LEAST_PIVOT * abs(curvatures[pivot])
        if shares[pivot]:
            used += 1
            for row in range(pivot + 1, count):
                _add(system[row], -system[row, pivot] / system[pivot, pivot], system[pivot])
    for pivot in range(count - 1, -1, -1):
        if shares[pivot]:
            total = system[pivot, right]
            for column in range(pivot + 1, count):
                total -= system[pivot, column] * shares[column]
            shares[pivot] = total / system[pivot, pivot]
    return used


@Kernel
def deflate(
    steps: Floats, falls: Floats, last_residual: Floats, residual: Floats, direction: Floats,
    tangents: Floats, systems: Floats, vectors: Floats, sums: Floats, spans: Ints, counters: Ints,
    part: int, newest: int, count: int, length: float,
) -> int:  # fmt: skip
    """Store the step just taken in slot `newest`, find γ, and set `direction` to r − Y γ.

    Every thread solves the same small system in its own `tangents`, `systems` and `vectors`, which are
    ordered from the newest step on. Returns how many steps are used.
    """
    low, high, memory = spans[part], spans[part + 1], len(steps)
    r, d, before = residual[low:high], direction[low:high], last_residual[low:high]
    step, fall = steps[newest][low:high], falls[newest][low:high]
    for at in range(len(r)):
        step[at], fall[at] = length * d[at], before[at] - r[at]
    for at in range(len(r)):
        d[at] = before[at] = r[at]
    for age in range(count):
        slot = (newest - age) % memory
        sums[part, age], sums[part, memory + age] = _dot(steps[slot][low:high], r), _dot(step, falls[slot][low:high])
    barrier(counters, len(sums))
    tangent, system = tangents[part], systems[part]
    shares, slopes, curvatures = vectors[part, 0], vectors[part, 1], vectors[part, 2]
    for age in range(count - 1, -1, -1):
        slope = across = 0.0
        for each in range(len(sums)):
            slope, across = slope + sums[each, age], across + sums[each, memory + age]
        if age:
            tangent[age, 0] = slopes[age - 1] - slope
            for column in range(1, count):
                tangent[age, column] = tangent[age - 1, column - 1]
        slopes[age], curvatures[age] = slope, across
    for column in range(count):
        tangent[0, column] = curvatures[column]
    for row in range(count):
        for column in range(memory):
            system[row, column] = tangent[row, column] if column < count else 0.0
        system[row, memory], curvatures[row] = slopes[row], tangent[row, row]
    used = _guarded_solve(system, curvatures, shares, count)
    for age in range(count):
        if shares[age]:
            _add(d, -shares[age], falls[(newest - age) % memory][low:high])
    return used


@Kernel
def inflate(
    steps: Floats, residual: Floats, direction: Floats, vectors: Floats, sums: Floats, spans: Ints, counters: Ints,
    part: int, newest: int, count: int, boost: float,
) -> float:  # fmt: skip
    """Turn K⁻¹ (r − Y γ) in `direction` into the step, with β = `boost`. Returns r · step."""
    low, high = spans[part], spans[part + 1]
    d = direction[low:high]
    for at in range(len(d)):
        d[at] *= boost
    for age in range(count):
        if vectors[part, 0, age]:
            _add(d, vectors[part, 0, age], steps[(newest - age) % len(steps)][low:high])
    sums[part, 0] = _dot(residual[low:high], d)
    barrier(counters, len(sums))
    slope = 0.0
    for each in range(len(sums)):
        slope += sums[each, 0]
    return slope


class Memory:
    """The last steps of one run of iterations."""

    def __init__(self, state: State) -> None:
        size, team = state.system.size, state.team
        steps, falls = np.zeros((2, MEMORY, size))
        small = np.zeros((team.size, MEMORY, MEMORY)), np.zeros((team.size, MEMORY, MEMORY + 1))
        shared = (
            np.zeros((team.size, 3, MEMORY)),
            np.zeros((team.size, 2 * MEMORY)),
            state.system.dof_spans,
            team.counters,
        )
        self._deflate = team.together(
            deflate.bind(steps, falls, np.zeros(size), state.residual, state.direction, *small, *shared)
        )
        self._inflate = team.together(inflate.bind(steps, state.residual, state.direction, *shared))
        self._newest = self.count = 0
        self._length = 0.0

    def deflate(self) -> int:
        return int(self._deflate(self._newest, self.count, self._length))

    def inflate(self, boost: float) -> float:
        return self._inflate(self._newest, self.count, boost)

    def remember(self, length: float) -> None:
        """The state has moved `length` times its direction."""
        self._newest, self.count, self._length = (self._newest + 1) % MEMORY, min(self.count + 1, MEMORY), length

    def clear(self) -> None:
        self.count = 0
