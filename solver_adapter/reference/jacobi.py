"""The 3D iteration matrix: a few matrix-free conjugate gradients under a block-Jacobi preconditioner."""

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import Kernel, Team
from solver_adapter.reference import contacts
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System
from solver_adapter.reference.ties import Terms

_ZERO_PIVOT = 1e-13
_LEAST_SUPPORT = 1e-3  # of one contact's stiffness; a cell with less floats, and its translation is left alone
# The outer iteration corrects what these loose solves leave, so tighter ones only cost time.
_LOOSE, _SHARP = (0.2, 12), (0.05, 100)  # the residual's reduction, and the most iterations


@Kernel
def add_diagonal_blocks(ends: Ints, shape: Floats, change: Floats, work: Floats, blocks: Floats) -> None:
    """Add `change` times each contact's stiffness to the 6 × 6 blocks of its particles."""
    normal = work
    for c in range(len(change)):
        if change[c] == 0:
            continue
        g = shape[c]
        shear = change[c] * g[9] * g[10]
        excess = change[c] * g[9] - shear
        for end in range(2):
            block = blocks[ends[c, 2 + end] // 6]
            x, y, z = g[3 + 3 * end], g[4 + 3 * end], g[5 + 3 * end]
            normal[0], normal[1], normal[2] = g[0], g[1], g[2]
            normal[3], normal[4], normal[5] = y * g[2] - z * g[1], z * g[0] - x * g[2], x * g[1] - y * g[0]
            for row in range(6):
                for column in range(6):
                    block[row, column] += excess * normal[row] * normal[column]
            arm = (x, y, z)
            for axis in range(3):
                following, last = (axis + 1) % 3, (axis + 2) % 3
                block[axis, axis] += shear
                block[3 + axis, 3 + axis] += shear * (x * x + y * y + z * z)
                for other in range(3):
                    block[3 + axis, 3 + other] -= shear * arm[axis] * arm[other]
                block[axis, 3 + following] += shear * arm[last]
                block[3 + following, axis] += shear * arm[last]
                block[axis, 3 + last] -= shear * arm[following]
                block[3 + last, axis] -= shear * arm[following]


@Kernel
def invert_blocks(
    rows: Ints, terms: Ints, weights: Floats, blocks: Floats, free: Floats, work: Floats, inverses: Floats
) -> None:
    """Invert the free part of each block, with what the ties pass on to it; the rest becomes zero."""
    for block in range(len(blocks)):
        for row in range(6):
            for column in range(6):
                inverses[block, row, column] = (
                    blocks[block, row, column] * free[6 * block + row] * free[6 * block + column]
                )
    for row in range(len(rows) - 1):
        dof = rows[row, 0]
        for term in range(rows[row, 1], rows[row + 1, 1]):
            source = terms[term]
            inverses[dof // 6, dof % 6, dof % 6] += weights[term] ** 2 * blocks[source // 6, source % 6, source % 6]
    scale = work
    for block in range(len(blocks)):
        m = inverses[block]
        for row in range(6):
            scale[row] = m[row, row]
        for pivot in range(6):  # Gauss-Jordan
            inverse = 1 / m[pivot, pivot] if m[pivot, pivot] > _ZERO_PIVOT * abs(scale[pivot]) else 0.0
            m[pivot, pivot] = 1.0
            for column in range(6):
                m[pivot, column] *= inverse
            for row in range(6):
                if row != pivot:
                    share = m[row, pivot]
                    m[row, pivot] = 0.0
                    for column in range(6):
                        m[row, column] -= share * m[pivot, column]


def _unit_translations(system: System, team: Team) -> Floats:
    """Per block, the rigid translations of the free particles, each scaled to unit stiffness.

    One fixed node is all that holds a cell, so these are by far its softest motions, and the more so the larger it is.
    """
    state, at_rest = State(system, team), np.zeros(len(system.prescribed))
    drift = (system.free * (np.arange(system.size) < system.particle_dofs)).reshape(-1, 6)[:, :3].copy()
    least = _LEAST_SUPPORT * np.median(system.shape[:, contacts.STIFFNESS])
    for axis in range(3):
        state.place(np.outer(drift[:, axis], np.eye(6)[axis]).ravel(), at_rest)
        stiffness = 2 * state.move(0.0, frozen=True).stored_energy
        drift[:, axis] *= stiffness**-0.5 if stiffness > least else 0.0
    return drift


class ConjugateGradients:
    """Applies roughly the inverse of the trial secant matrix to `state.direction`."""

    def __init__(self, state: State, terms: Terms, sharp: bool) -> None:
        system, team = state.system, state.team
        self._state, self._effort = state, _SHARP if sharp else _LOOSE
        ties = system.tie_arrays(terms)
        self._change = state.factored.copy()
        blocks, inverses = np.zeros((2, system.size // 6, 6, 6))
        self._add = add_diagonal_blocks.bind(system.ends, system.shape, self._change, np.zeros(6), blocks)
        self._invert = invert_blocks.bind(*ties.gather, blocks, system.free, np.zeros(6), inverses)
        self._solve = team.together(
            contacts.conjugate_gradients.bind(
                *(system.ends, system.shape, state.intact, inverses, _unit_translations(system, team)),
                *(*ties.follow, *ties.gather, state.direction),
                *(np.zeros((4, system.size)), np.zeros((team.size, 32)), ties.foreign, ties.spans, team.counters),
            )
        )
        self._add()
        self._invert()

    def apply(self) -> None:
        self._solve(*self._effort)

    def update(self) -> None:
        """Bring the blocks up to the trial damage."""
        wanted = np.maximum(self._state.intact, contacts.STIFFNESS_FLOOR)
        np.subtract(wanted, self._state.factored, out=self._change)
        self._state.factored[:] = wanted
        self._add()
        self._invert()
