"""From constraints C ũ = 0 to "dependent DoF = Σ weight · independent DoF"."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solver_adapter.arrays import Floats, Ints, owners_of, starts_of
from solver_adapter.compiled import Kernel

# Reduced zone rows decay along the side. Cutting them here moves the stiffness by less than a millionth.
LEAST_WEIGHT = 1e-6
_DEPENDENT_ROW = 1e-9
_NOISE = 1e-15


@dataclass(frozen=True)
class Reduction:
    """ũ[dependent] = weights @ ũ, where `weights` (dependent, DoFs) names independent DoFs only."""

    dependent: Ints
    weights: sparse.csr_array


@Kernel
def eliminate(block: Floats, column_counts: Ints, pivots: Ints) -> None:
    """Gauss-Jordan on rows scaled to a largest entry of 1. A row that depends on earlier ones gets pivot −1.

    Among a row's large entries, the pivot is the one in the fewest rows, which keeps the result sparse.
    """
    rows, columns = block.shape
    for row in range(rows):
        own, largest, pivot = block[row], 0.0, -1
        for column in range(columns):
            largest = max(largest, abs(own[column]))
        for column in range(columns if largest > _DEPENDENT_ROW else 0):
            size = abs(own[column])
            if size >= 0.9 * largest and (pivot < 0 or column_counts[column] < column_counts[pivot]):
                pivot = column
        pivots[row] = pivot
        if pivot < 0:
            continue
        scale = 1 / own[pivot]
        for column in range(columns):
            own[column] *= scale
        for other in range(rows):
            target = block[other]
            share = target[pivot]
            if other != row and abs(share) > _NOISE:
                for column in range(columns):
                    target[column] -= share * own[column]
            target[pivot] = 0.0 if other != row else 1.0


def _reduce_block(block: Floats, component: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """Pivot columns, and the terms (row, column, weight) of one connected block."""
    block /= np.abs(block).max(axis=1, keepdims=True)
    pivots = np.empty(len(block), np.int64)
    eliminate(block, np.count_nonzero(block, axis=0).astype(np.int64), pivots)
    weights, pivots = -block[pivots >= 0], pivots[pivots >= 0]
    weights[:, pivots] = 0
    for each in np.unique(component):
        # What is cut goes to the row's largest term of that component, so a rigid translation stays exact.
        columns = np.flatnonzero(component == each)
        part = weights[:, columns]
        is_small = np.abs(part) < LEAST_WEIGHT
        cut = np.where(is_small, part, 0).sum(axis=1)
        part[is_small] = 0
        part[np.arange(len(part)), np.abs(part).argmax(axis=1)] += np.where(part.any(axis=1), cut, 0)
        weights[:, columns] = part
    row, column = np.nonzero(weights)
    return pivots, row, column, weights[row, column]


def reduce_constraints(matrix: sparse.csr_array, dofs_per_node: int) -> Reduction:
    """Eliminate with pivoting, block by connected block; rows that others imply are dropped."""
    matrix = sparse.csr_array(matrix.multiply(abs(matrix) > _NOISE))
    matrix = matrix[np.flatnonzero(np.diff(matrix.indptr))]
    count, label = connected_components(sparse.block_array([[None, matrix], [matrix.T, None]]), directed=False)
    row_label, column_label = label[: matrix.shape[0]], label[matrix.shape[0] :]
    row_order, column_order = np.argsort(row_label, kind="stable"), np.argsort(column_label, kind="stable")
    row_start, column_start = (starts_of(np.bincount(each, minlength=count)) for each in (row_label, column_label))
    ordered = matrix[row_order][:, column_order]
    ordered.sort_indices()
    entry_row = owners_of(ordered.indptr)
    solved: dict[tuple[bytes, ...], tuple[Ints, Ints, Ints, Floats]] = {}  # most blocks repeat, DoF after DoF
    dependent, rows, columns, weights, done = [], [], [], [], 0
    for block in np.unique(row_label).tolist():
        entries = slice(ordered.indptr[row_start[block]], ordered.indptr[row_start[block + 1]])
        dofs = column_order[column_start[block] : column_start[block + 1]]
        places = entry_row[entries] - row_start[block], ordered.indices[entries] - column_start[block]
        component = (dofs - dofs[0]) % dofs_per_node
        key = tuple(array.tobytes() for array in (*places, ordered.data[entries], component))
        if key not in solved:
            dense = np.zeros((row_start[block + 1] - row_start[block], len(dofs)))
            dense[places] = ordered.data[entries]
            solved[key] = _reduce_block(dense, component)
        pivots, row, column, weight = solved[key]
        dependent.append(dofs[pivots])
        rows.append(row + done)
        columns.append(dofs[column])
        weights.append(weight)
        done += len(pivots)
    terms = sparse.csr_array(
        (np.concatenate(weights), (np.concatenate(rows), np.concatenate(columns))), (done, matrix.shape[1])
    )
    order = np.argsort(np.concatenate(dependent))
    return Reduction(np.concatenate(dependent)[order], terms[order])
