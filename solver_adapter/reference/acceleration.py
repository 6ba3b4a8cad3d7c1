"""Limited-memory BFGS around the secant matrix.

It learns the softening that the secant matrix lacks from the last steps, and takes only pairs of positive
curvature. So it always moves along the residual, and leaves an unstable equilibrium as secant iterations do.
"""

import numpy as np

from solver_adapter.arrays import Floats
from solver_adapter.compiled import Kernel
from solver_adapter.reference.state import State

MEMORY = 10


def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for at in range(len(a)):
        total += a[at] * b[at]
    return total


def _add(target: Floats, factor: float, vector: Floats) -> None:
    for at in range(len(target)):
        target[at] += factor * vector[at]


@Kernel
def deflate(
    steps: Floats, changes: Floats, curvatures: Floats, shares: Floats, residual: Floats, direction: Floats,
    newest: int, count: int,
) -> None:  # fmt: skip
    """The first loop: set `direction` to the residual less what the stored steps explain."""
    memory = len(curvatures)
    for at in range(len(residual)):
        direction[at] = changes[(newest + 1) % memory, at] = residual[at]
    for age in range(count):
        pair = (newest - age) % memory
        shares[pair] = _dot(steps[pair], direction) / curvatures[pair]
        _add(direction, -shares[pair], changes[pair])


@Kernel
def inflate(
    steps: Floats, changes: Floats, curvatures: Floats, shares: Floats, residual: Floats, direction: Floats,
    newest: int, count: int,
) -> float:  # fmt: skip
    """The second loop, after the secant matrix. Returns residual · direction."""
    for age in range(count - 1, -1, -1):
        pair = (newest - age) % len(curvatures)
        _add(direction, shares[pair] - _dot(changes[pair], direction) / curvatures[pair], steps[pair])
    return _dot(residual, direction)


@Kernel
def store(steps: Floats, changes: Floats, residual: Floats, direction: Floats, pair: int, length: float) -> None:
    """Complete a pair whose old residual `deflate` has put in place."""
    for at in range(len(residual)):
        steps[pair, at] = length * direction[at]
        changes[pair, at] -= residual[at]


class Memory:
    """The last steps and the changes of the residual along them."""

    def __init__(self, state: State) -> None:
        steps, changes = np.zeros((2, MEMORY + 1, state.system.size))
        self._curvatures = np.ones(MEMORY + 1)
        arrays = (steps, changes, self._curvatures, np.zeros(MEMORY + 1), state.residual, state.direction)
        self._deflate, self._inflate = deflate.bind(*arrays), inflate.bind(*arrays)
        self._store = store.bind(steps, changes, state.residual, state.direction)
        self._newest = self.count = 0

    def deflate(self) -> None:
        self._deflate(self._newest, self.count)

    def inflate(self) -> float:
        return self._inflate(self._newest, self.count)

    def remember(self, length: float, curvature: float) -> None:
        self._newest = (self._newest + 1) % (MEMORY + 1)
        self.count = min(self.count + 1, MEMORY)
        self._curvatures[self._newest] = curvature
        self._store(self._newest, length)

    def clear(self) -> None:
        self.count = 0
