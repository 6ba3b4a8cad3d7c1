"""The 2D iteration matrix: sparse Cholesky on 3 × 3 blocks, ordered and analysed once."""

import numpy as np

from solver_adapter.arrays import Floats, Ints, owners_of, starts_of, take_runs
from solver_adapter.compiled.lanes import aligned_zeros
from solver_adapter.reference.cholesky_kernels import factorize, substitute
from solver_adapter.reference.kinematics import ALPHA, STIFFNESS, STIFFNESS_FLOOR
from solver_adapter.reference.ordering import order_blocks
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System
from solver_adapter.reference.ties import Terms


def _tie_blocks(system: System, ties: Terms) -> tuple[Ints, Ints, Floats]:
    """Every block of DoFs as a sum over free blocks: where its terms start, their blocks and their 3 × 3 weights."""
    own, count = np.flatnonzero(system.free), system.size // 3
    row, column, weight = map(np.concatenate, zip(ties, (own, own, np.ones(len(own))), strict=True))
    pairs, pair = np.unique(row // 3 * count + column // 3, return_inverse=True)
    weights = np.bincount(9 * pair + 3 * (row % 3) + column % 3, weight, 9 * len(pairs)).astype(float)
    return starts_of(np.bincount(pairs // count, minlength=count)), pairs % count, weights.reshape(-1, 3, 3)


def _scaled_strains(system: System, ties: Terms) -> tuple[Ints, Ints, Floats]:
    """G, such that the stiffness on the free DoFs is Gᵀ diag(1 − D) G: each 2 × 3 term's contact, block and values."""
    shape, count = system.shape, system.size // 3
    axes = np.stack([shape[:, :2], shape[:, 1::-1] * [-1, 1] * np.sqrt(shape[:, [ALPHA]])], axis=1)
    axes *= np.sqrt(shape[:, STIFFNESS])[:, None, None]
    of_ends = np.empty((len(shape), 2, 2, 3))
    for end, (sign, arm) in enumerate(((-1, shape[:, 3:5]), (1, shape[:, 6:8]))):
        of_ends[:, end, :, :2] = sign * axes
        of_ends[:, end, :, 2] = sign * (axes[:, :, 1] * arm[:, :1] - axes[:, :, 0] * arm[:, 1:])
    start, blocks, weights = _tie_blocks(system, ties)
    runs, terms = take_runs(start, system.ends[:, :2].ravel() // 3)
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
        self.factor = aligned_zeros(12 * len(rows)).reshape(-1, 12)
        compact, work = aligned_zeros(9 * len(rows) + 1, np.float32), aligned_zeros(4 * len(used)).reshape(-1, 4)
        self._factorize = factorize.bind(
            *_indices(start, rows, starts_of(np.bincount(rows[below], minlength=len(used)))),
            *_indices(np.column_stack([below, column[below]]), contact_start, self._column),
            np.pad(strains[sorted_terms], ((0, 0), (0, 0), (0, 1))).reshape(-1, 8),
            *_indices(starts_of(np.bincount(self._column)), np.column_stack([contact[touching], touching])),
            *(state.factored, self._stale, np.zeros(len(used), np.uint32), self.factor, compact),
        )
        self.apply = substitute.bind(*_indices(start, rows, 3 * used[order]), compact, work, state.direction)
        self._factorize()

    def update(self) -> None:
        """Bring the factor close to the trial damage."""
        wanted, held = np.maximum(self._state.intact, STIFFNESS_FLOOR), self._state.factored
        changed = (wanted > self._CHANGE * held) | (held > self._CHANGE * wanted)
        np.copyto(held, wanted, where=changed)
        self._stale[self._column[changed[self._contact]]] = 1
        self._factorize()
