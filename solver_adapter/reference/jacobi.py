"""The 3D iteration matrix: a few matrix-free conjugate gradients under a block-Jacobi preconditioner."""

import numpy as np

from solver_adapter.arrays import Floats
from solver_adapter.compiled import Team
from solver_adapter.reference.jacobi_kernels import add_diagonal_blocks, conjugate_gradients, invert_blocks
from solver_adapter.reference.kinematics import STIFFNESS, STIFFNESS_FLOOR
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System
from solver_adapter.reference.ties import Terms

_LEAST_SUPPORT = 1e-3  # of one contact's stiffness; a cell with less floats, and its translation is left alone
# The outer iteration corrects what these loose solves leave, so tighter ones only cost time.
_LOOSE, _SHARP = (0.2, 12), (0.05, 100)  # the residual's reduction, and the most iterations


def _unit_translations(system: System, team: Team) -> Floats:
    """Per block, the rigid translations of the free particles, each scaled to unit stiffness.

    One fixed node is all that holds a cell, so these are by far its softest motions, and the more so the larger it is.
    """
    state, at_rest = State(system, team), np.zeros(len(system.prescribed))
    drift = (system.free * (np.arange(system.size) < system.particle_dofs)).reshape(-1, 6)[:, :3].copy()
    least = _LEAST_SUPPORT * np.median(system.shape[:, STIFFNESS])
    for axis in range(3):
        state.place(np.outer(drift[:, axis], np.eye(6)[axis]).ravel(), at_rest)
        stiffness = 2 * state.move(0.0, frozen=True).stored_energy
        drift[:, axis] *= stiffness**-0.5 if stiffness > least else 0.0
    return drift


class ConjugateGradients:
    """Applies roughly the inverse of the trial secant matrix to `state.direction`."""

    patience = 0.0

    def __init__(self, state: State, terms: Terms, sharp: bool) -> None:
        system, team = state.system, state.team
        self._state, self._effort = state, _SHARP if sharp else _LOOSE
        ties = system.tie_arrays(terms)
        self._change = state.factored.copy()
        blocks, inverses = np.zeros((2, system.size // 6, 6, 6))
        self._add = add_diagonal_blocks.bind(system.ends, system.shape, self._change, np.zeros(6), blocks)
        self._invert = invert_blocks.bind(*ties.gather, blocks, system.free, np.zeros(6), inverses)
        self._solve = team.together(
            conjugate_gradients.bind(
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
        wanted = np.maximum(self._state.intact, STIFFNESS_FLOOR)
        np.subtract(wanted, self._state.factored, out=self._change)
        self._state.factored[:] = wanted
        self._add()
        self._invert()
