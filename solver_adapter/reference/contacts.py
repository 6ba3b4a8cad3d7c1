"""Kernels over contacts: rigid-body kinematics, the damage law and the forces on the particles.

A vector holds a block of 3 (2D) or 6 (3D) DoFs per particle. `ends[c]` is the first DoF of the two
particles, then of the two blocks that take the forces. `shape[c]` is the normal, the two arms to the facet's
centroid, E0·A/l, α and 1/l. `intact` is 1 − D. Row p of `spans` is where thread p's data begin.
"""

import math

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import Kernel, barrier
from solver_adapter.reference.damage import CORNER_SINE, E0, INTACT, KT, MAXIMUM, NORMAL, ONSET, SHEAR, bound_intact

Vector = tuple[float, float, float]

STIFFNESS, ALPHA, PER_LENGTH = 9, 10, 11
# History: 1 − D, the squared maxima of e_N and √α e_T, and the squared strains below which D cannot grow.
ACCEPTED, MAX_NORMAL, MAX_SHEAR, SAFE_MAXIMUM, SAFE_STRAIN = range(5)
DOF_SPAN, CONTACT_SPAN, TIE_SPAN, GATHER_SPAN, FOR_TIES, FOR_CONTACTS, FOR_GATHER = range(7)
# What `balance` sums for the convergence tests.
RESIDUAL, FORCE, SLOPE, MOTION, STEP, STORED, STIFFER, SOFTER, GROWING = range(9)

BATCH, _WIDEST_VECTOR = 512, 8
# Keeps the iteration matrix regular when a piece breaks off; forces never use it.
STIFFNESS_FLOOR = 1e-9


def _jump(u: Floats, ends: Ints, shape: Floats, c: int, dim: int) -> Vector:
    """u_J + θ_J × (c − x_J) − u_I − θ_I × (c − x_I)."""
    i, j, g = ends[c, 0], ends[c, 1], shape[c]
    if dim == 2:
        return (
            u[j] - u[j + 2] * g[7] - u[i] + u[i + 2] * g[4],
            u[j + 1] + u[j + 2] * g[6] - u[i + 1] - u[i + 2] * g[3],
            0.0,
        )
    return (
        u[j] + u[j + 4] * g[8] - u[j + 5] * g[7] - u[i] - u[i + 4] * g[5] + u[i + 5] * g[4],
        u[j + 1] + u[j + 5] * g[6] - u[j + 3] * g[8] - u[i + 1] - u[i + 5] * g[3] + u[i + 3] * g[5],
        u[j + 2] + u[j + 3] * g[7] - u[j + 4] * g[6] - u[i + 2] - u[i + 3] * g[4] + u[i + 4] * g[3],
    )


def _along(jump: Vector, g: Floats) -> float:
    return jump[0] * g[0] + jump[1] * g[1] + jump[2] * g[2]


def _exert(force: Floats, ends: Ints, shape: Floats, c: int, jump: Vector, intact: float, dim: int) -> None:
    """Add the contact's force and its moments to both particles."""
    i, j, g = ends[c, 2], ends[c, 3], shape[c]
    shear = intact * g[STIFFNESS] * g[ALPHA]
    normal = (intact * g[STIFFNESS] - shear) * _along(jump, g)
    x, y, z = shear * jump[0] + normal * g[0], shear * jump[1] + normal * g[1], shear * jump[2] + normal * g[2]
    turn_i, turn_j = g[3] * y - g[4] * x, g[6] * y - g[7] * x
    if dim == 2:
        force[i], force[i + 1], force[i + 2] = force[i] - x, force[i + 1] - y, force[i + 2] - turn_i
        force[j], force[j + 1], force[j + 2] = force[j] + x, force[j + 1] + y, force[j + 2] + turn_j
        return
    roll_i, pitch_i = g[4] * z - g[5] * y, g[5] * x - g[3] * z
    roll_j, pitch_j = g[7] * z - g[8] * y, g[8] * x - g[6] * z
    force[i], force[i + 1], force[i + 2] = force[i] - x, force[i + 1] - y, force[i + 2] - z
    force[i + 3], force[i + 4], force[i + 5] = force[i + 3] - roll_i, force[i + 4] - pitch_i, force[i + 5] - turn_i
    force[j], force[j + 1], force[j + 2] = force[j] + x, force[j + 1] + y, force[j + 2] + z
    force[j + 3], force[j + 4], force[j + 5] = force[j + 3] + roll_j, force[j + 4] + pitch_j, force[j + 5] + turn_j


def _strains(jump: Vector, g: Floats) -> tuple[float, float]:
    """e_N, and α e_T²."""
    normal = _along(jump, g)
    shear = max(jump[0] ** 2 + jump[1] ** 2 + jump[2] ** 2 - normal**2, 0.0)
    return normal * g[PER_LENGTH], g[ALPHA] * shear * g[PER_LENGTH] ** 2


def _combine(rows: Ints, terms: Ints, weights: Floats, first: int, last: int, vector: Floats, keep: float) -> None:
    """Sparse rows in place: `rows[r]` is the DoF that row r sets and the start of its terms."""
    for row in range(first, last):
        total = keep * vector[rows[row, 0]]
        for term in range(rows[row, 1], rows[row + 1, 1]):
            total += weights[term] * vector[terms[term]]
        vector[rows[row, 0]] = total


def _fetch(vector: Floats, foreign: Ints, first: int, last: int, sums: Floats) -> None:
    """Read other threads' values in one go. Met one by one, each would stall the core until it has come."""
    total = 0.0
    for at in range(first, last):
        total += vector[foreign[at]]
    sums[-1] = total  # or the compiler drops the loop


@Kernel
def follow_ties(rows: Ints, terms: Ints, weights: Floats, vector: Floats) -> None:
    """Set the dependent DoFs of `vector` from the others."""
    _combine(rows, terms, weights, 0, len(rows) - 1, vector, 0.0)


def _frozen_forces(
    ends: Ints, shape: Floats, intact: Floats, u: Floats, force: Floats, first: int, last: int, dim: int
) -> None:  # fmt: skip
    for c in range(first, last):
        _exert(force, ends, shape, c, _jump(u, ends, shape, c, dim), intact[c], dim)


def _trial_forces(
    ends: Ints, shape: Floats, law: Floats, history: Floats, intact: Floats, u: Floats, force: Floats,
    batch: Floats, listed: Ints, first: int, last: int, dim: int,
) -> int:  # fmt: skip
    """Forces at the accepted damage, then corrected for the few contacts that the law may damage further.

    Returns the number of contacts whose damage grows.
    """
    growing = 0
    for begin in range(first, last, BATCH):
        count = 0
        for c in range(max(begin, 0), min(begin + BATCH, last)):
            jump, past = _jump(u, ends, shape, c, dim), history[c]
            normal, shear = _strains(jump, shape[c])
            maximum = max(past[MAX_NORMAL], max(normal, 0.0) ** 2) + max(past[MAX_SHEAR], shear)
            at = count & 0xFFFF  # plainly not negative, which spares the index check
            listed[at], batch[NORMAL, at], batch[SHEAR, at], batch[MAXIMUM, at] = c, normal, shear, maximum
            count += (normal**2 + shear > past[SAFE_STRAIN]) | (maximum > past[SAFE_MAXIMUM])
            intact[c] = past[ACCEPTED]
            _exert(force, ends, shape, c, jump, past[ACCEPTED], dim)
        padded = -(-count // _WIDEST_VECTOR) * _WIDEST_VECTOR  # so that no scalar remainder loop runs
        for at in range(count):
            for constant in range(ONSET):
                batch[constant, at] = law[listed[at], constant]
        bound_intact(batch, padded)
        for at in range(count):
            c = listed[at]
            if batch[INTACT, at] < intact[c]:
                _exert(force, ends, shape, c, _jump(u, ends, shape, c, dim), batch[INTACT, at] - intact[c], dim)
                intact[c] = batch[INTACT, at]
                growing += 1
    return growing


@Kernel
def balance(
    ends: Ints, shape: Floats, law: Floats, history: Floats, intact: Floats, factored: Floats,
    tie_rows: Ints, tie_terms: Ints, tie_weights: Floats,
    gather_rows: Ints, gather_terms: Ints, gather_weights: Floats,
    free: Floats, independent: Floats, load: Floats, direction: Floats,
    u: Floats, force: Floats, residual: Floats, batches: Floats, lists: Ints,
    sums: Floats, foreign: Ints, spans: Ints, counters: Ints, part: int, step: float, frozen: int, dim: int,
) -> None:  # fmt: skip
    """Move `u` by `step` times `direction`; find the trial damage (unless `frozen`), the forces and the residual."""
    parts, mine, following = len(spans) - 1, spans[part], spans[part + 1]
    _fetch(direction, foreign, mine[FOR_TIES], following[FOR_TIES], sums[part])
    _combine(tie_rows, tie_terms, tie_weights, mine[TIE_SPAN], following[TIE_SPAN], direction, 0.0)
    motion = moved = 0.0
    for dof in range(mine[DOF_SPAN], following[DOF_SPAN]):
        u[dof] += step * direction[dof]
        force[dof] = 0.0
        motion += u[dof] ** 2
        moved += direction[dof] ** 2
    barrier(counters, parts)
    _fetch(u, foreign, mine[FOR_CONTACTS], following[FOR_CONTACTS], sums[part])
    first, last = mine[CONTACT_SPAN], following[CONTACT_SPAN]
    growing = 0
    if frozen:
        _frozen_forces(ends, shape, intact, u, force, first, last, dim)
    elif dim == 2:  # a constant dimension lets the compiler drop the other's code
        growing = _trial_forces(ends, shape, law, history, intact, u, force, batches[part], lists[part], first, last, 2)
    else:
        growing = _trial_forces(ends, shape, law, history, intact, u, force, batches[part], lists[part], first, last, 3)
    stiffer = softer = 0.0
    for c in range(first, last):
        stiffer += intact[c] > 1.9 * factored[c]
        softer += max(intact[c], STIFFNESS_FLOOR) < 0.5 * factored[c]
    barrier(counters, parts)
    _fetch(force, foreign, mine[FOR_GATHER], following[FOR_GATHER], sums[part])
    _combine(gather_rows, gather_terms, gather_weights, mine[GATHER_SPAN], following[GATHER_SPAN], force, 1.0)
    unbalanced = carried = slope = stored = 0.0
    for dof in range(mine[DOF_SPAN], following[DOF_SPAN]):
        internal = independent[dof] * force[dof]
        residual[dof] = free[dof] * (load[dof] - internal)
        unbalanced += residual[dof] ** 2
        carried += internal**2
        slope += residual[dof] * direction[dof]
        stored += 0.5 * internal * u[dof]
    total = sums[part]
    total[RESIDUAL], total[FORCE], total[SLOPE], total[MOTION], total[STEP] = unbalanced, carried, slope, motion, moved
    total[STORED], total[STIFFER], total[SOFTER], total[GROWING] = stored, stiffer, softer, growing


@Kernel
def accept(
    ends: Ints, shape: Floats, law: Floats, intact: Floats, u: Floats, previous: Floats,
    history: Floats, dissipated: Floats, opening: Floats, spans: Ints, part: int, dim: int,
) -> None:  # fmt: skip
    """Make the trial state the history, and add each contact's dissipation by the trapezoidal rule."""
    for c in range(spans[part, CONTACT_SPAN], spans[part + 1, CONTACT_SPAN]):
        g, past, constants = shape[c], history[c], law[c]
        jump = _jump(u, ends, shape, c, dim)
        normal, shear = _strains(jump, g)
        changed = intact[c] < past[ACCEPTED]
        if changed:
            before = _jump(previous, ends, shape, c, dim)
            both = jump[0] * before[0] + jump[1] * before[1] + jump[2] * before[2]
            product = g[ALPHA] * both + (1 - g[ALPHA]) * _along(jump, g) * _along(before, g)
            dissipated[c] += 0.5 * (past[ACCEPTED] - intact[c]) * g[STIFFNESS] * product
            past[ACCEPTED] = intact[c]
        opening[c] = (1 - intact[c]) * max(normal, 0.0) / g[PER_LENGTH]
        if normal >= 0 or normal**2 <= constants[CORNER_SINE] ** 2 * (normal**2 + shear):
            past[MAX_NORMAL] = max(past[MAX_NORMAL], max(normal, 0.0) ** 2)
            past[MAX_SHEAR] = max(past[MAX_SHEAR], shear)
        maximum_squared, onset = past[MAX_NORMAL] + past[MAX_SHEAR], constants[ONSET]
        if maximum_squared > past[SAFE_MAXIMUM]:
            # No direction is weaker than the onset, nor softens faster than Kt.
            maximum = math.sqrt(maximum_squared)
            weakest = onset * math.exp(-constants[KT] / constants[E0] * (maximum / onset - 1))
            past[SAFE_MAXIMUM] = maximum_squared
            past[SAFE_STRAIN] = min(weakest / max(intact[c], 1e-300), maximum) ** 2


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
        _fetch(search, foreign, mine[FOR_TIES], following[FOR_TIES], sums[part])
        _combine(tie_rows, tie_terms, tie_weights, mine[TIE_SPAN], following[TIE_SPAN], search, 0.0)
        barrier(counters, parts)
        _fetch(search, foreign, mine[FOR_CONTACTS], following[FOR_CONTACTS], sums[part])
        for c in range(mine[CONTACT_SPAN], following[CONTACT_SPAN]):
            _exert(force, ends, shape, c, _jump(search, ends, shape, c, 3), max(intact[c], STIFFNESS_FLOOR), 3)
        curvature = 0.0
        for dof in range(low, high):
            curvature += search[dof] * force[dof]
        sums[part, 1] = curvature
        barrier(counters, parts)
        _fetch(force, foreign, mine[FOR_GATHER], following[FOR_GATHER], sums[part])
        _combine(gather_rows, gather_terms, gather_weights, mine[GATHER_SPAN], following[GATHER_SPAN], force, 1.0)
        curvature = _total(sums, 1)
        if not curvature > 0:
            return iteration
        length = size / curvature
        for dof in range(low, high):
            vector[dof] += length * search[dof]
            residual[dof] -= length * force[dof]
    return most
