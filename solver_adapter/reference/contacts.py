"""Passes over the contacts, for kernels to call: the trial damage, the forces, and the history. `intact` is 1 − D."""

import math
from typing import NamedTuple

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled.vectors import WIDEST, read, width, write
from solver_adapter.reference import damage
from solver_adapter.reference.damage import CORNER_SINE, ONSET, Law, bound_intact
from solver_adapter.reference.kinematics import (
    Mesh,
    along_normal,
    exert,
    force_of,
    jump_of,
    read_three,
    strains_of,
)

BATCH = 256  # contacts whose scratch values stay in the first-level cache

# Rows of `Damage.history`: 1 − D as tried, as accepted and as in the iteration matrix; the squared maxima of e_N and
# √α e_T; the squared strains below which D cannot grow; and two results.
INTACT, ACCEPTED, FACTORED, MAX_NORMAL, MAX_SHEAR, SAFE_MAXIMUM, SAFE_STRAIN, DISSIPATED, OPENING = range(9)
HISTORY_ROWS = 9
# Rows of `Scratch.strains`; a jump takes three. Where `_EXCESS` is positive, the damage may grow.
_NORMAL, _SHEAR, _MAXIMUM, _EXCESS, _JUMP = range(5)
STRAIN_ROWS = 7


class Damage(NamedTuple):
    """`history` has a column per contact."""

    law: Law
    history: Floats


class Scratch(NamedTuple):
    """Per thread and for one batch: the strains, the input of the damage law, and the contacts that it is asked for."""

    strains: Floats
    batches: Floats
    lists: Ints


def frozen_forces(mesh: Mesh, history: Floats, first: int, last: int, dim: int) -> None:
    """Forces at the damage that was tried last."""
    for c in range(first, last, width(history)):
        exert(mesh, c, force_of(mesh, c, jump_of(mesh, c, dim), read(history, INTACT, c)), dim)


def _find_strains(mesh: Mesh, history: Floats, strains: Floats, first: int, count: int, dim: int) -> None:
    for at in range(0, count, width(history)):
        c = first + at
        jump = jump_of(mesh, c, dim)
        normal, shear = strains_of(mesh, c, jump)
        opening = max(normal, 0.0)
        maximum = max(read(history, MAX_NORMAL, c), opening * opening) + max(read(history, MAX_SHEAR, c), shear)
        strain = normal * normal + shear
        excess = max(strain - read(history, SAFE_STRAIN, c), maximum - read(history, SAFE_MAXIMUM, c))
        for row, value in enumerate((normal, shear, maximum, excess, jump[0], jump[1], jump[2])):
            write(strains, row, at, value)
        write(history, INTACT, c, read(history, ACCEPTED, c))


def _try_damage(state: Damage, strains: Floats, batch: Floats, listed: Ints, first: int, count: int) -> int:
    """Ask the law for the few contacts that it may damage further. Returns how many it does."""
    materials, softening = state.law.material[first:], state.law.softening[first:]
    asked = growing = 0
    for at in range(count):
        listed[asked & 0xFFFF] = at  # plainly not negative, which spares the index check
        asked += strains[_EXCESS, at] > 0
    for place in range(asked):
        at = listed[place]
        material = materials[at]
        if batch[damage.MATERIAL, place] != material:  # seldom, as most cells have one
            batch[damage.MATERIAL, place] = material
            for constant in range(ONSET):
                batch[constant, place] = state.law.constants[material, constant]
        batch[damage.SOFTENING, place], batch[damage.EXPONENT, place] = softening[at, 0], softening[at, 1]
        batch[damage.NORMAL, place], batch[damage.SHEAR, place] = strains[_NORMAL, at], strains[_SHEAR, at]
        batch[damage.MAXIMUM, place] = strains[_MAXIMUM, at]
    bound_intact(batch, -(-asked // WIDEST) * WIDEST)  # padded, so that no scalar remainder loop runs
    intact = state.history[INTACT, first:]
    for place in range(asked):
        growing += batch[damage.INTACT, place] < intact[listed[place]]
        intact[listed[place]] = min(intact[listed[place]], batch[damage.INTACT, place])
    return growing


def trial_forces(mesh: Mesh, state: Damage, scratch: Scratch, part: int, first: int, last: int, dim: int) -> int:
    """Forces at the damage that the present motion would cause. Returns the number of contacts whose damage grows."""
    strains, history, growing = scratch.strains[part], state.history, 0
    for begin in range(max(first, 0), last, BATCH):
        count = min(BATCH, last - begin)
        _find_strains(mesh, history, strains, begin, count, dim)
        growing += _try_damage(state, strains, scratch.batches[part], scratch.lists[part], begin, count)
        for at in range(0, count, width(history)):
            c = begin + at
            exert(mesh, c, force_of(mesh, c, read_three(strains, _JUMP, at), read(history, INTACT, c)), dim)
    return growing


def _dissipate(mesh: Mesh, before: Mesh, history: Floats, strains: Floats, first: int, count: int, dim: int) -> None:
    """By the trapezoidal rule, half the lost stiffness times the jumps before and after the step."""
    for at in range(0, count, width(history)):
        c = first + at
        jump, intact = jump_of(mesh, c, dim), read(history, INTACT, c)
        lost, earlier = force_of(mesh, c, jump, read(history, ACCEPTED, c) - intact), jump_of(before, c, dim)
        energy = 0.5 * (lost[0] * earlier[0] + lost[1] * earlier[1] + lost[2] * earlier[2])
        write(history, DISSIPATED, c, read(history, DISSIPATED, c) + energy)
        write(history, ACCEPTED, c, intact)
        write(history, OPENING, c, (1.0 - intact) * max(along_normal(mesh, c, jump), 0.0))
        normal, shear = strains_of(mesh, c, jump)
        write(strains, _NORMAL, at, normal)
        write(strains, _SHEAR, at, shear)


def _remember(state: Damage, c: int, normal: float, shear: float) -> None:
    history, constants = state.history, state.law.constants[state.law.material[c]]
    if normal >= 0 or normal**2 <= constants[CORNER_SINE] ** 2 * (normal**2 + shear):
        history[MAX_NORMAL, c] = max(history[MAX_NORMAL, c], max(normal, 0.0) ** 2)
        history[MAX_SHEAR, c] = max(history[MAX_SHEAR, c], shear)
    maximum_squared = history[MAX_NORMAL, c] + history[MAX_SHEAR, c]
    if maximum_squared > history[SAFE_MAXIMUM, c]:
        # No direction is weaker than the onset, nor softens faster than Kt.
        maximum, onset = math.sqrt(maximum_squared), constants[ONSET]
        weakest = onset * math.exp(-state.law.softening[c, 0] * (maximum / onset - 1))
        history[SAFE_MAXIMUM, c] = maximum_squared
        history[SAFE_STRAIN, c] = min(weakest / max(history[INTACT, c], 1e-300), maximum) ** 2


def accept_damage(mesh: Mesh, before: Mesh, state: Damage, strains: Floats, first: int, last: int, dim: int) -> None:
    """Make the trial damage the history. `before` has the motion of the last accepted step."""
    for begin in range(max(first, 0), last, BATCH):
        count = min(BATCH, last - begin)
        _dissipate(mesh, before, state.history, strains, begin, count, dim)
        for at in range(count):
            _remember(state, begin + at, strains[_NORMAL, at], strains[_SHEAR, at])
