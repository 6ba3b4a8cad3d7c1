"""Anderson acceleration in its Galerkin form, guarded against unstable equilibria.

The last steps S and the falls Y of the residual r along them give the true tangent on their span, H = Sᵀ Y.
The next step is S γ + β K⁻¹ (r − Y γ) with H γ = Sᵀ r, where K is the secant matrix. H need not be symmetric,
which the damage law's tangent is not, and K may change from one iteration to the next.

A step whose pivot in H is not positive is left out. Newton's method would run back along it to an equilibrium
that is unstable; without it the secant matrix pushes on, away from there, as plain secant iterations do.
"""

from typing import NamedTuple

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import Kernel
from solver_adapter.compiled.lanes import aligned_zeros
from solver_adapter.reference.slabs import BLOCKS, Slabs, over_all, wait
from solver_adapter.reference.state import State

MEMORY = 8  # the most steps that are remembered
# By dimension. More save no iterations; with fewer, a square leaves the path of secant iterations more often.
_DEPTH = {2: MEMORY, 3: 4}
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


class History(NamedTuple):
    """The last steps S and the falls Y of the residual along them, a row for each, and the vectors that they act on."""

    steps: Floats
    falls: Floats
    last_residual: Floats
    residual: Floats
    direction: Floats
    spans: Ints  # where each thread's DoFs begin


class SmallSystems(NamedTuple):
    """Every thread solves the same H γ = Sᵀ r in its own copy. All are ordered from the newest step on."""

    tangents: Floats
    systems: Floats
    shares: Floats
    slopes: Floats
    curvatures: Floats


def _find_shares(small: SmallSystems, slabs: Slabs, part: int, count: int) -> int:
    """Bring H up to date from the threads' sums, and solve for γ. Returns how many steps are used."""
    tangent, system, slopes, curvatures = (
        small.tangents[part],
        small.systems[part],
        small.slopes[part],
        small.curvatures[part],
    )
    for age in range(count - 1, -1, -1):
        slope = over_all(slabs, age)
        if age:
            tangent[age, 0] = slopes[age - 1] - slope
            for column in range(1, count):
                tangent[age, column] = tangent[age - 1, column - 1]
        slopes[age] = slope
    for column in range(count):
        tangent[0, column] = over_all(slabs, MEMORY + column)
    for row in range(count):
        for column in range(MEMORY):
            system[row, column] = tangent[row, column] if column < count else 0.0
        system[row, MEMORY], curvatures[row] = slopes[row], tangent[row, row]
    return _guarded_solve(system, curvatures, small.shares[part], count)


@Kernel
def deflate(past: History, small: SmallSystems, slabs: Slabs, part: int, newest: int, count: int, length: float) -> int:
    """Store the step just taken in slot `newest`, find γ, and set `direction` to r − Y γ. Returns the steps used."""
    low, high, sums = past.spans[part], past.spans[part + 1], slabs.sums[part]
    r, d, before = past.residual[low:high], past.direction[low:high], past.last_residual[low:high]
    step, fall = past.steps[newest][low:high], past.falls[newest][low:high]
    for at in range(len(r)):
        step[at], fall[at] = length * d[at], before[at] - r[at]
    for at in range(len(r)):
        d[at] = before[at] = r[at]
    for age in range(count):
        slot = (newest - age) % len(past.steps)
        sums[age], sums[MEMORY + age] = _dot(past.steps[slot][low:high], r), _dot(step, past.falls[slot][low:high])
    wait(slabs)
    used = _find_shares(small, slabs, part, count)
    for age in range(count):
        if small.shares[part, age]:
            _add(d, -small.shares[part, age], past.falls[(newest - age) % len(past.falls)][low:high])
    return used


@Kernel
def inflate(
    past: History, small: SmallSystems, slabs: Slabs, part: int, newest: int, count: int, boost: float
) -> float:
    """Turn K⁻¹ (r − Y γ) in `direction` into the step, with β = `boost`. Returns r · step."""
    low, high = past.spans[part], past.spans[part + 1]
    d = past.direction[low:high]
    for at in range(len(d)):
        d[at] *= boost
    for age in range(count):
        if small.shares[part, age]:
            _add(d, small.shares[part, age], past.steps[(newest - age) % len(past.steps)][low:high])
    slabs.sums[part, 0] = _dot(past.residual[low:high], d)
    wait(slabs)
    return over_all(slabs, 0)


class Memory:
    """The last steps of one run of iterations."""

    def __init__(self, state: State) -> None:
        system, team = state.system, state.team
        self.depth = _DEPTH[system.dim]
        steps, falls = aligned_zeros((2, self.depth, system.size))
        spans = system.width * system.spans[:, BLOCKS]
        past = History(steps, falls, aligned_zeros(system.size), state.residual, state.direction, spans)
        small = SmallSystems(
            np.zeros((team.size, MEMORY, MEMORY)),
            np.zeros((team.size, MEMORY, MEMORY + 1)),
            *aligned_zeros((3, team.size, MEMORY)),
        )
        slabs = state.new_slabs()
        self.kernels = [team.together(each.bind(past, small, slabs)) for each in (deflate, inflate)]
        self._deflate, self._inflate = self.kernels
        self.newest = self.count = 0
        self.length = 0.0

    def deflate(self) -> int:
        return int(self._deflate(self.newest, self.count, self.length))

    def inflate(self, boost: float) -> float:
        return self._inflate(self.newest, self.count, boost)

    def remember(self, length: float) -> None:
        """The state has moved `length` times its direction."""
        self.newest, self.count = (self.newest + 1) % self.depth, min(self.count + 1, self.depth)
        self.length = length

    def clear(self) -> None:
        self.count = 0
