"""The 2D iteration matrix: sparse Cholesky on 3 × 3 blocks, ordered and analysed once."""

import numpy as np

from solver_adapter.arrays import Floats, Ints, owners_of, starts_of, take_runs
from solver_adapter.compiled.lanes import aligned_zeros
from solver_adapter.reference.balance import STIFFNESS_FLOOR
from solver_adapter.reference.cholesky_kernels import Assembly, Factor, Pattern, factorize, substitute
from solver_adapter.reference.effort import Effort
from solver_adapter.reference.kinematics import CENTROID, EXTRA_STIFFNESS, NORMAL, SHEAR_STIFFNESS
from solver_adapter.reference.ordering import order_blocks
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System
from solver_adapter.reference.ties import Terms


def _scaled_strains(system: System, ties: Terms) -> tuple[Ints, Ints, Floats]:
    """G, such that the stiffness on the free DoFs is Gᵀ diag(1 − D) G: each 2 × 3 term's contact, block and values."""
    shape, count = system.shape, system.blocks
    normal, shear = shape[NORMAL : NORMAL + 2].T, shape[SHEAR_STIFFNESS, :, None]
    axes = np.stack(
        [normal * np.sqrt(shear + shape[EXTRA_STIFFNESS, :, None]), normal[:, ::-1] * [-1, 1] * shear**0.5], 1
    )
    of_ends = np.empty((len(normal), 2, 2, 3))
    for end, sign in enumerate((-1, 1)):
        arm = shape[CENTROID : CENTROID + 2].T - system.positions[system.ends[:, end], :2]
        of_ends[:, end, :, :2] = sign * axes
        of_ends[:, end, :, 2] = sign * (axes[:, :, 1] * arm[:, :1] - axes[:, :, 0] * arm[:, 1:])
    rows, blocks, weights = ties.with_own(np.flatnonzero(system.free)).in_blocks(3)
    start = starts_of(np.bincount(rows, minlength=count))
    runs, terms = take_runs(start, system.ends[:, :2].ravel())
    ends = owners_of(runs)
    pairs, pair = np.unique(ends // 2 * count + blocks[terms], return_inverse=True)
    products = (of_ends.reshape(-1, 2, 3)[ends] @ weights[terms]).ravel()
    values = np.bincount((6 * pair[:, None] + np.arange(6)).ravel(), products).astype(float)
    return pairs // count, pairs % count, values.reshape(-1, 2, 3)


def _indices(*arrays: Ints) -> list[Ints]:
    return [np.ascontiguousarray(array, np.uint32) for array in arrays]


class Cholesky:
    """Applies the inverse of a secant matrix to `state.direction`."""

    # A contact keeps its old stiffness in the factor until it is off by this ratio, so that most columns stay.
    _CHANGE = 1.1

    def __init__(self, state: State, ties: Terms) -> None:
        self._state = state
        # A factorization's time grows as contacts^1.5, an iteration's linearly; up to 2,000 contacts it hardly counts.
        self.patience = max(len(state.intact) ** 0.5 - 45, 0.0)
        contact, blocks, strains = _scaled_strains(state.system, ties)
        used, block = np.unique(blocks, return_inverse=True)
        contact_start = starts_of(np.bincount(contact, minlength=len(state.intact)))
        rank, start, rows = order_blocks(contact_start, block)
        order = np.argsort(rank)
        sorted_terms = np.argsort(contact * len(used) + rank[block])
        self._contact, self._column = contact, rank[block][sorted_terms]
        touching = np.argsort(self._column, kind="stable")
        column = owners_of(start)
        below = np.flatnonzero(rows != column)
        below = below[np.argsort(rows[below], kind="stable")]
        self._stale = np.ones(len(used), np.uint32)
        row_start = starts_of(np.bincount(rows[below], minlength=len(used)))
        pattern = Pattern(*_indices(start, rows, row_start, np.column_stack([below, column[below]])))
        assembly = Assembly(
            contact_start=contact_start.astype(np.uint32),
            contact_blocks=self._column.astype(np.uint32),
            strains=np.pad(strains[sorted_terms], ((0, 0), (0, 0), (0, 1))).reshape(-1, 8),
            touch_start=starts_of(np.bincount(self._column)).astype(np.uint32),
            touches=np.column_stack([contact[touching], touching]).astype(np.uint32),
            stiffness=state.factored,
        )
        doubles, singles = aligned_zeros((len(rows), 12)), aligned_zeros(9 * len(rows) + 1, np.float32)
        factor = Factor(doubles, singles, self._stale, np.zeros(len(used), np.uint32))
        self._factorize = factorize.bind(pattern, assembly, factor)
        work = aligned_zeros((len(used), 4))  # in single precision, a zero-energy mode would drown the rest
        self.substitute = substitute.bind(pattern, factor, *_indices(3 * used[order]), work, state.direction)
        self._factorize()

    def apply(self, effort: Effort) -> float:
        return self.substitute()

    def update(self, effort: Effort) -> None:
        """Bring the factor close to the trial damage."""
        wanted, held = np.maximum(self._state.intact, STIFFNESS_FLOOR), self._state.factored
        changed = (wanted > self._CHANGE * held) | (held > self._CHANGE * wanted)
        np.copyto(held, wanted, where=changed)
        self._stale[self._column[changed[self._contact]]] = 1
        self._factorize()
