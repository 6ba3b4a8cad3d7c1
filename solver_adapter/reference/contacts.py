"""Kernels over contacts: the trial damage, the forces on the particles, and the history. `intact` is 1 − D."""

import math

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import Kernel, barrier
from solver_adapter.reference.damage import CORNER_SINE, E0, INTACT, KT, MAXIMUM, NORMAL, ONSET, SHEAR, bound_intact
from solver_adapter.reference.kinematics import (
    ALPHA,
    PER_LENGTH,
    STIFFNESS,
    STIFFNESS_FLOOR,
    along_normal,
    exert,
    jump_of,
    strains_of,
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

# History: 1 − D, the squared maxima of e_N and √α e_T, and the squared strains below which D cannot grow.
ACCEPTED, MAX_NORMAL, MAX_SHEAR, SAFE_MAXIMUM, SAFE_STRAIN = range(5)
# What `balance` sums for the convergence tests.
RESIDUAL, FORCE, SLOPE, MOTION, STEP, STORED, STIFFER, SOFTER, GROWING = range(9)

BATCH, _WIDEST_VECTOR = 512, 8


@Kernel
def follow_ties(rows: Ints, terms: Ints, weights: Floats, vector: Floats) -> None:
    """Set the dependent DoFs of `vector` from the others."""
    combine_rows(rows, terms, weights, 0, len(rows) - 1, vector, 0.0)


def _frozen_forces(
    ends: Ints, shape: Floats, intact: Floats, u: Floats, force: Floats, first: int, last: int, dim: int
) -> None:  # fmt: skip
    for c in range(first, last):
        exert(force, ends, shape, c, jump_of(u, ends, shape, c, dim), intact[c], dim)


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
            jump, past = jump_of(u, ends, shape, c, dim), history[c]
            normal, shear = strains_of(jump, shape[c])
            maximum = max(past[MAX_NORMAL], max(normal, 0.0) ** 2) + max(past[MAX_SHEAR], shear)
            at = count & 0xFFFF  # plainly not negative, which spares the index check
            listed[at], batch[NORMAL, at], batch[SHEAR, at], batch[MAXIMUM, at] = c, normal, shear, maximum
            count += (normal**2 + shear > past[SAFE_STRAIN]) | (maximum > past[SAFE_MAXIMUM])
            intact[c] = past[ACCEPTED]
            exert(force, ends, shape, c, jump, past[ACCEPTED], dim)
        padded = -(-count // _WIDEST_VECTOR) * _WIDEST_VECTOR  # so that no scalar remainder loop runs
        for at in range(count):
            for constant in range(ONSET):
                batch[constant, at] = law[listed[at], constant]
        bound_intact(batch, padded)
        for at in range(count):
            c = listed[at]
            if batch[INTACT, at] < intact[c]:
                exert(force, ends, shape, c, jump_of(u, ends, shape, c, dim), batch[INTACT, at] - intact[c], dim)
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
    fetch(direction, foreign, mine[FOR_TIES], following[FOR_TIES], sums[part])
    combine_rows(tie_rows, tie_terms, tie_weights, mine[TIE_SPAN], following[TIE_SPAN], direction, 0.0)
    motion = moved = 0.0
    for dof in range(mine[DOF_SPAN], following[DOF_SPAN]):
        u[dof] += step * direction[dof]
        force[dof] = 0.0
        motion += u[dof] ** 2
        moved += direction[dof] ** 2
    barrier(counters, parts)
    fetch(u, foreign, mine[FOR_CONTACTS], following[FOR_CONTACTS], sums[part])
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
    fetch(force, foreign, mine[FOR_GATHER], following[FOR_GATHER], sums[part])
    combine_rows(gather_rows, gather_terms, gather_weights, mine[GATHER_SPAN], following[GATHER_SPAN], force, 1.0)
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
        jump = jump_of(u, ends, shape, c, dim)
        normal, shear = strains_of(jump, g)
        changed = intact[c] < past[ACCEPTED]
        if changed:
            before = jump_of(previous, ends, shape, c, dim)
            both = jump[0] * before[0] + jump[1] * before[1] + jump[2] * before[2]
            product = g[ALPHA] * both + (1 - g[ALPHA]) * along_normal(jump, g) * along_normal(before, g)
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
