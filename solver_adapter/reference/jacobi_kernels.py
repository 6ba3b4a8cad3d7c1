"""Kernels of the 3D iteration matrix: the diagonal blocks, their inverses, and conjugate gradients."""

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import Kernel, barrier
from solver_adapter.reference.kinematics import (
    ALPHA,
    STIFFNESS,
    STIFFNESS_FLOOR,
    exert,
    jump_of,
)
from solver_adapter.reference.slabs import (
    CONTACT_SPAN,
    DOF_SPAN,
    FOR_CONTACTS,
    FOR_GATHER,
    FOR_TIES,
    GATHER_SPAN,
    TIE_SPAN,
    combine_rows,
    fetch,
)

_ZERO_PIVOT = 1e-13


@Kernel
def add_diagonal_blocks(ends: Ints, shape: Floats, change: Floats, work: Floats, blocks: Floats) -> None:
    """Add `change` times each contact's stiffness to the 6 × 6 blocks of its particles."""
    normal = work
    for c in range(len(change)):
        if change[c] == 0:
            continue
        g = shape[c]
        shear = change[c] * g[STIFFNESS] * g[ALPHA]
        excess = change[c] * g[STIFFNESS] - shear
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


def _precondition(inverses: Floats, residual: Floats, result: Floats, block: int) -> float:
    at, product = 6 * block, 0.0
    r0, r1, r2, r3, r4, r5 = (
        residual[at],
        residual[at + 1],
        residual[at + 2],
        residual[at + 3],
        residual[at + 4],
        residual[at + 5],
    )
    for row in range(6):
        m = inverses[block, row]
        value = m[0] * r0 + m[1] * r1 + m[2] * r2 + m[3] * r3 + m[4] * r4 + m[5] * r5
        result[at + row] = value
        product += value * residual[at + row]
    return product


def _total(sums: Floats, column: int) -> float:
    total = 0.0
    for part in range(len(sums)):
        total += sums[part, column]
    return total


@Kernel
def conjugate_gradients(
    ends: Ints, shape: Floats, intact: Floats, inverses: Floats, drift: Floats,
    tie_rows: Ints, tie_terms: Ints, tie_weights: Floats,
    gather_rows: Ints, gather_terms: Ints, gather_weights: Floats,
    vector: Floats, work: Floats, sums: Floats, foreign: Ints, spans: Ints, counters: Ints,
    part: int, reduction: float, most: int,
) -> int:  # fmt: skip
    """Replace `vector` by about K⁻¹ `vector` in 3D, matrix-free, with block-Jacobi `inverses`.

    Column a of `drift` is the rigid translation along axis a, scaled to unit stiffness: the coarse correction.
    Both are zero on DoFs that are not free, which keeps those out of the search. Returns the iterations.
    """
    parts, mine, following = len(spans) - 1, spans[part], spans[part + 1]
    low, high = mine[DOF_SPAN], following[DOF_SPAN]
    residual, scaled, search, force = work[0], work[1], work[2], work[3]
    for dof in range(low, high):
        residual[dof], vector[dof], search[dof] = vector[dof], 0.0, 0.0
    initial = size = 0.0
    for iteration in range(most):
        product = x = y = z = 0.0
        for block in range(low // 6, high // 6):
            product += _precondition(inverses, residual, scaled, block)
            at, along = 6 * block, drift[block]
            x, y, z = x + along[0] * residual[at], y + along[1] * residual[at + 1], z + along[2] * residual[at + 2]
        sums[part, 0], sums[part, 2], sums[part, 3], sums[part, 4] = product, x, y, z
        barrier(counters, parts)
        x, y, z = _total(sums, 2), _total(sums, 3), _total(sums, 4)
        previous, size = size, _total(sums, 0) + x * x + y * y + z * z
        if iteration == 0:
            initial = size
        if not size > reduction**2 * initial:
            return iteration
        memory = size / previous if iteration else 0.0
        for dof in range(low, high):
            search[dof], force[dof] = scaled[dof] + memory * search[dof], 0.0
        for block in range(low // 6, high // 6):
            search[6 * block] += x * drift[block, 0]
            search[6 * block + 1] += y * drift[block, 1]
            search[6 * block + 2] += z * drift[block, 2]
        barrier(counters, parts)
        fetch(search, foreign, mine[FOR_TIES], following[FOR_TIES], sums[part])
        combine_rows(tie_rows, tie_terms, tie_weights, mine[TIE_SPAN], following[TIE_SPAN], search, 0.0)
        barrier(counters, parts)
        fetch(search, foreign, mine[FOR_CONTACTS], following[FOR_CONTACTS], sums[part])
        for c in range(mine[CONTACT_SPAN], following[CONTACT_SPAN]):
            exert(force, ends, shape, c, jump_of(search, ends, shape, c, 3), max(intact[c], STIFFNESS_FLOOR), 3)
        curvature = 0.0
        for dof in range(low, high):
            curvature += search[dof] * force[dof]
        sums[part, 1] = curvature
        barrier(counters, parts)
        fetch(force, foreign, mine[FOR_GATHER], following[FOR_GATHER], sums[part])
        combine_rows(gather_rows, gather_terms, gather_weights, mine[GATHER_SPAN], following[GATHER_SPAN], force, 1.0)
        curvature = _total(sums, 1)
        if not curvature > 0:
            return iteration
        length = size / curvature
        for dof in range(low, high):
            vector[dof] += length * search[dof]
            residual[dof] -= length * force[dof]
    return most
