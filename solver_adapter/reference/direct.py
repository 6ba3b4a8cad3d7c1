"""The last resort for a small cube in pieces: its secant matrix, assembled and factorized by SuperLU.

Such a cube is close to a mechanism, on which conjugate gradients stall. One factorization costs as much as some
hundreds of their solves.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver_adapter.reference.balance import STIFFNESS_FLOOR
from solver_adapter.reference.effort import Effort
from solver_adapter.reference.kinematics import CENTROID, EXTRA_STIFFNESS, NORMAL, SHEAR_STIFFNESS
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System

_LEAST_USES = 12  # of a factor, before it is renewed


def _jumps(system: System) -> sparse.csr_array:
    """The matrix (3 contacts, free DoFs) that gives each contact's jump."""
    count, weights, columns = len(system.ends), [], []
    for end, sign in enumerate((-1, 1)):
        arm = system.shape[CENTROID : CENTROID + 3].T - system.positions[system.ends[:, end]]
        swing = np.cross(arm[:, None], np.eye(3))  # θ × arm, as a matrix on θ
        weights.append(sign * np.concatenate([np.tile(np.eye(3), (count, 1, 1)), swing], axis=2))
        columns.append(6 * system.ends[:, end, None].astype(np.int64) + np.arange(6))
    places = np.repeat(np.arange(3 * count), 12), np.repeat(np.hstack(columns), 3, axis=0).ravel()
    of_all = sparse.csr_array((np.concatenate(weights, axis=2).ravel(), places), (3 * count, system.size))
    ties = system.matrix_ties(exact=True).with_own(np.flatnonzero(system.free))
    follow = sparse.csr_array((ties.weight, (ties.row, ties.column)), (system.size, system.size))
    return of_all @ follow[:, np.flatnonzero(system.free)]


class DirectSolver:
    """Applies the inverse of the secant matrix at the kept damage to `state.direction`. It changes `state.factored`."""

    patience = 0.0

    def __init__(self, state: State) -> None:
        system = state.system
        self._state, self._free, self._jumps = state, np.flatnonzero(system.free), _jumps(system)
        normal, is_counted = system.shape[NORMAL : NORMAL + 3].T, np.bincount(system.listed, minlength=len(system.ends))
        shear, extra = is_counted[:, None, None] * system.shape[[SHEAR_STIFFNESS, EXTRA_STIFFNESS], :, None, None]
        self._springs = shear * np.eye(3) + extra * normal[:, :, None] * normal[:, None]
        self._factorize()

    def _factorize(self) -> None:
        shares, count = self._state.factored, len(self._springs)
        shares[:] = np.maximum(self._state.accepted_intact, STIFFNESS_FLOOR)
        springs = sparse.bsr_array((shares[:, None, None] * self._springs, np.arange(count), np.arange(count + 1)))
        matrix = sparse.csc_matrix(self._jumps.T @ springs.tocsr() @ self._jumps)
        self._factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        self._uses = 0

    def update(self, effort: Effort) -> None:
        if self._uses >= _LEAST_USES:
            self._factorize()

    def apply(self, effort: Effort) -> float:
        direction = self._state.direction
        direction[self._free] = self._factor.solve(direction[self._free])
        self._uses += 1
        return 0.0
