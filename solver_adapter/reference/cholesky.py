"""The 2D iteration matrix: sparse Cholesky on 3 × 3 blocks, ordered and analysed once."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver_adapter.arrays import Ints, owners_of, starts_of
from solver_adapter.compiled.lanes import aligned_zeros
from solver_adapter.reference import contacts
from solver_adapter.reference.cholesky_kernels import factorize, substitute, trace_rows
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System
from solver_adapter.reference.ties import Terms


def _scaled_strains(system: System, ties: Terms) -> sparse.bsr_array:
    """G in 2 × 3 blocks, such that the tied stiffness on the free DoFs is Gᵀ diag(1 − D) G."""
    shape, count = system.shape, len(system.shape)
    axes = np.stack([shape[:, :2], shape[:, 1::-1] * [-1, 1] * np.sqrt(shape[:, [contacts.ALPHA]])], axis=1)
    axes *= np.sqrt(shape[:, contacts.STIFFNESS])[:, None, None]
    blocks = np.empty((count, 2, 2, 3))
    for end, (sign, arm) in enumerate(((-1, shape[:, 3:5]), (1, shape[:, 6:8]))):
        blocks[:, end, :, :2] = sign * axes
        blocks[:, end, :, 2] = sign * (axes[:, :, 1] * arm[:, :1] - axes[:, :, 0] * arm[:, 1:])
    layout = (
        blocks.reshape(-1, 2, 3),
        system.ends[:, :2].ravel().astype(np.int32) // 3,
        np.arange(0, 2 * count + 1, 2),
    )
    own = np.flatnonzero(system.free)
    row, column, weight = map(np.concatenate, zip(ties, (own, own, np.ones(len(own))), strict=True))
    free = sparse.csr_array((weight, (row, column)), (system.size,) * 2)
    return sparse.bsr_array(layout, shape=(2 * count, system.size)) @ free.tobsr((3, 3))


def _minimum_degree(graph: sparse.csc_array) -> Ints:
    """Each block's place in a fill-reducing order, which SuperLU finds for a matrix of this pattern."""
    regular = sparse.csc_array(graph + sparse.eye_array(graph.shape[0]))
    return splu(regular, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}).perm_c


def _factor_pattern(graph: sparse.csr_array) -> tuple[Ints, Ints]:
    """Column starts and row numbers of the Cholesky factor, diagonal first."""
    count = graph.shape[0]
    tree = (graph.indptr.astype(np.int64), graph.indices.astype(np.int64), *np.empty((2, count), np.int64))
    entries = np.ones(count, np.int64)
    trace_rows(*tree, entries, np.empty(0, np.int64))
    start = starts_of(entries)
    rows = owners_of(start)
    trace_rows(*tree, start[:-1] + 1, rows)
    return start, rows


def _indices(*arrays: Ints) -> list[Ints]:
    return [np.ascontiguousarray(array, np.uint32) for array in arrays]


class Cholesky:
    """Applies the inverse of a secant matrix to `state.direction`."""

    # A contact keeps its old stiffness in the factor until it is off by this ratio, so that most columns stay.
    _CHANGE = 1.1

    def __init__(self, state: State, ties: Terms) -> None:
        self._state = state
        strains = _scaled_strains(state.system, ties)
        used, block = np.unique(strains.indices, return_inverse=True)
        incidence = sparse.csr_array((np.ones(len(block)), block, strains.indptr), (len(strains.indptr) - 1, len(used)))
        graph = sparse.csr_array(incidence.T @ incidence)
        rank = _minimum_degree(graph) if len(used) else used
        order = np.argsort(rank)
        start, rows = _factor_pattern(graph[order][:, order])
        contact = owners_of(strains.indptr)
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
            *_indices(np.column_stack([below, column[below]]), strains.indptr, self._column),
            np.pad(strains.data[sorted_terms], ((0, 0), (0, 0), (0, 1))).reshape(-1, 8),
            *_indices(starts_of(np.bincount(self._column)), np.column_stack([contact[touching], touching])),
            *(state.factored, self._stale, np.zeros(len(used), np.uint32), self.factor, compact),
        )
        self.apply = substitute.bind(*_indices(start, rows, 3 * used[order]), compact, work, state.direction)
        self._factorize()

    def update(self) -> None:
        """Bring the factor close to the trial damage."""
        wanted, held = np.maximum(self._state.intact, contacts.STIFFNESS_FLOOR), self._state.factored
        changed = (wanted > self._CHANGE * held) | (held > self._CHANGE * wanted)
        np.copyto(held, wanted, where=changed)
        self._stale[self._column[changed[self._contact]]] = 1
        self._factorize()
