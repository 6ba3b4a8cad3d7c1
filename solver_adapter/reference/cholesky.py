"""The 2D iteration matrix: sparse Cholesky on 3 × 3 blocks, ordered and analysed once."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver_adapter.arrays import Floats, Ints, owners_of, starts_of
from solver_adapter.compiled import Kernel
from solver_adapter.reference import contacts
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System

# A pivot this far below its diagonal entry is a zero-energy mode, which the factor then holds still.
_ZERO_PIVOT = 1e-13


@Kernel
def trace_rows(start: Ints, neighbours: Ints, parent: Ints, visited: Ints, cursor: Ints, rows: Ints) -> None:
    """Walk the elimination tree. Each entry below the factor's diagonal advances its column's `cursor`."""
    for row in range(len(parent)):
        parent[row], visited[row] = -1, row
        for at in range(start[row], start[row + 1]):
            column = neighbours[at]
            while column < row and visited[column] != row:
                if parent[column] < 0:
                    parent[column] = row
                if len(rows):
                    rows[cursor[column]] = row
                cursor[column] += 1
                visited[column] = row
                column = parent[column]


def _invert_pivot(block: Floats, scale: tuple[float, float, float]) -> None:
    """Replace a symmetric block by the inverse of its lower Cholesky factor."""
    a = 1 / math.sqrt(block[0]) if block[0] > _ZERO_PIVOT * scale[0] else 0.0
    ba, ca = block[3] * a, block[6] * a
    pivot = block[4] - ba * ba
    b = 1 / math.sqrt(pivot) if pivot > _ZERO_PIVOT * scale[1] else 0.0
    cb = (block[7] - ca * ba) * b
    pivot = block[8] - ca * ca - cb * cb
    c = 1 / math.sqrt(pivot) if pivot > _ZERO_PIVOT * scale[2] else 0.0
    block[0], block[1], block[2] = a, 0.0, 0.0
    block[3], block[4], block[5] = -ba * a * b, b, 0.0
    block[6], block[7], block[8] = (cb * ba * b - ca) * a * c, -cb * b * c, c


@Kernel
def factorize(
    column_start: Ints, rows: Ints, row_start: Ints, row_entries: Ints,
    contact_start: Ints, contact_blocks: Ints, strains: Floats, touch_start: Ints, touches: Ints,
    stiffness: Floats, stale: Ints, place: Ints, factor: Floats,
) -> None:  # fmt: skip
    """Assemble and factorize the `stale` columns and those that they feed, left-looking.

    A column starts with its inverted pivot. `strains[k]` maps block `contact_blocks[k]` to a contact's two
    scaled strains, and `touches` lists (contact, k) by block. `row_entries` lists (entry, its column) by row.
    """
    for column in range(len(stale)):
        first, last = column_start[column], column_start[column + 1]
        if not stale[column]:
            continue
        stale[column] = 0
        if last > first + 1:
            stale[rows[first + 1]] = 1
        for entry in range(first, last):
            place[rows[entry]] = entry
            for at in range(9):
                factor[entry, at] = 0.0
        for touch in range(touch_start[column], touch_start[column + 1]):
            contact, own = touches[touch, 0], touches[touch, 1]
            k, g = stiffness[contact], strains[own]
            n0, n1, n2, m0, m1, m2 = k * g[0], k * g[1], k * g[2], k * g[3], k * g[4], k * g[5]
            for other in range(own, contact_start[contact + 1]):
                h, target = strains[other], factor[place[contact_blocks[other]]]
                for row in range(3):
                    n, m = h[row], h[3 + row]
                    target[3 * row] += n * n0 + m * m0
                    target[3 * row + 1] += n * n1 + m * m1
                    target[3 * row + 2] += n * n2 + m * m2
        pivot = factor[first]
        scale = (pivot[0], pivot[4], pivot[8])
        for at in range(row_start[column], row_start[column + 1]):
            own = row_entries[at, 0]
            b = factor[own]
            b0, b1, b2, b3, b4, b5, b6, b7, b8 = b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7], b[8]
            for entry in range(own, column_start[row_entries[at, 1] + 1]):
                source, target = factor[entry], factor[place[rows[entry]]]
                for row in range(3):
                    x, y, z = source[3 * row], source[3 * row + 1], source[3 * row + 2]
                    target[3 * row] -= x * b0 + y * b1 + z * b2
                    target[3 * row + 1] -= x * b3 + y * b4 + z * b5
                    target[3 * row + 2] -= x * b6 + y * b7 + z * b8
        _invert_pivot(pivot, scale)
        for entry in range(first + 1, last):
            target = factor[entry]
            for row in range(3):
                x, y, z = target[3 * row], target[3 * row + 1], target[3 * row + 2]
                target[3 * row] = x * pivot[0]
                target[3 * row + 1] = x * pivot[3] + y * pivot[4]
                target[3 * row + 2] = x * pivot[6] + y * pivot[7] + z * pivot[8]


@Kernel
def substitute(column_start: Ints, dofs: Ints, factor: Floats, vector: Floats) -> None:
    """Replace `vector` by K⁻¹ `vector`; `dofs[entry]` is the first DoF of the entry's row."""
    columns = len(column_start) - 1
    for column in range(columns):
        first = column_start[column]
        own, p = dofs[first], factor[first]
        x, y, z = vector[own], vector[own + 1], vector[own + 2]
        x, y, z = p[0] * x, p[3] * x + p[4] * y, p[6] * x + p[7] * y + p[8] * z
        vector[own], vector[own + 1], vector[own + 2] = x, y, z
        for entry in range(first + 1, column_start[column + 1]):
            at, b = dofs[entry], factor[entry]
            vector[at], vector[at + 1], vector[at + 2] = (
                vector[at] - b[0] * x - b[1] * y - b[2] * z,
                vector[at + 1] - b[3] * x - b[4] * y - b[5] * z,
                vector[at + 2] - b[6] * x - b[7] * y - b[8] * z,
            )
    for column in range(columns - 1, -1, -1):
        first = column_start[column]
        own, p = dofs[first], factor[first]
        x, y, z = vector[own], vector[own + 1], vector[own + 2]
        for entry in range(first + 1, column_start[column + 1]):
            at, b = dofs[entry], factor[entry]
            r, s, t = vector[at], vector[at + 1], vector[at + 2]
            x -= b[0] * r + b[3] * s + b[6] * t
            y -= b[1] * r + b[4] * s + b[7] * t
            z -= b[2] * r + b[5] * s + b[8] * t
        vector[own], vector[own + 1], vector[own + 2] = p[0] * x + p[3] * y + p[6] * z, p[4] * y + p[7] * z, p[8] * z


def _scaled_strains(system: System) -> sparse.bsr_array:
    """G in 2 × 3 blocks, such that the light-tied stiffness on the free DoFs is Gᵀ diag(1 − D) G."""
    shape, count = system.shape, len(system.shape)
    axes = np.stack([shape[:, :2], shape[:, 1::-1] * [-1, 1] * np.sqrt(shape[:, [contacts.ALPHA]])], axis=1)
    axes *= np.sqrt(shape[:, contacts.STIFFNESS])[:, None, None]
    blocks = np.empty((count, 2, 2, 3))
    for end, (sign, arm) in enumerate(((-1, shape[:, 3:5]), (1, shape[:, 6:8]))):
        blocks[:, end, :, :2] = sign * axes
        blocks[:, end, :, 2] = sign * (axes[:, :, 1] * arm[:, :1] - axes[:, :, 0] * arm[:, 1:])
    layout = (blocks.reshape(-1, 2, 3), system.ends[:, :2].ravel().astype(np.int32) // 3, np.arange(0, 2 * count + 1, 2))
    free = sparse.csr_array(system.light_ties + sparse.diags_array(system.free))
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

    def __init__(self, state: State) -> None:
        self._state = state
        strains = _scaled_strains(state.system)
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
        self.factor = np.zeros((len(rows), 9))
        self._factorize = factorize.bind(
            *_indices(start, rows, starts_of(np.bincount(rows[below], minlength=len(used)))),
            *_indices(np.column_stack([below, column[below]]), strains.indptr, self._column),
            strains.data[sorted_terms].reshape(-1, 6),
            *_indices(starts_of(np.bincount(self._column)), np.column_stack([contact[touching], touching])),
            *(state.factored, self._stale, np.zeros(len(used), np.uint32), self.factor),
        )
        self.apply = substitute.bind(*_indices(start, 3 * used[order][rows]), self.factor, state.direction)
        self._factorize()

    def update(self) -> None:
        """Bring the factor close to the trial damage."""
        wanted, held = np.maximum(self._state.intact, contacts.STIFFNESS_FLOOR), self._state.factored
        changed = (wanted > self._CHANGE * held) | (held > self._CHANGE * wanted)
        np.copyto(held, wanted, where=changed)
        self._stale[self._column[changed[self._contact]]] = 1
        self._factorize()
