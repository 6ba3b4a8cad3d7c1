"""The kernels that move a state, find its forces and accept it."""

from typing import NamedTuple

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import Kernel
from solver_adapter.reference.contacts import (
    FACTORED,
    INTACT,
    Damage,
    Scratch,
    accept_damage,
    frozen_forces,
    trial_forces,
)
from solver_adapter.reference.kinematics import Mesh, cross
from solver_adapter.reference.slabs import BLOCKS, CONTACTS, Slabs, TieRows, combine_ties, span, wait

# Keeps the iteration matrix regular when a piece breaks off; forces never use it.
STIFFNESS_FLOOR = 1e-9
# What `balance` sums for the convergence tests.
RESIDUAL, FORCE, SLOPE, MOTION, STEP, STORED, STIFFER, SOFTER, GROWING, CONTROLLED = range(10)


class Dofs(NamedTuple):
    """Vectors with a block of 3 (2D) or 6 (3D) DoFs per node. `free` and `independent` are 0 or 1."""

    free: Floats
    independent: Floats
    load: Floats
    direction: Floats
    u: Floats
    force: Floats
    residual: Floats


class Lever(NamedTuple):
    """For indirect control: what a unit of the load's time adds to `u` and to `load`, and the sum that is controlled.

    A row of `weights` is for the motion, the load and the force of one of the `dofs`.
    """

    response: Floats
    load_rate: Floats
    dofs: Ints
    weights: Floats


class Model(NamedTuple):
    """All arrays of a state. `follow` sets the dependent DoFs, and `gather` passes their forces back."""

    dofs: Dofs
    positions: Floats
    mesh: Mesh
    damage: Damage
    follow: TieRows
    gather: TieRows
    lever: Lever
    scratch: Scratch
    slabs: Slabs


@Kernel
def follow_ties(follow: TieRows, vector: Floats) -> None:
    """Set the dependent DoFs of `vector` from the others."""
    for part in range(len(follow.singles.spans) - 1):
        combine_ties(follow, part, vector, 0.0, 1)


def _to_screws(u: Floats, positions: Floats, rows: Floats, first: int, last: int, dim: int) -> None:
    for block in range(max(first, 0), last):
        x, y, z, row = positions[block, 0], positions[block, 1], positions[block, 2], rows[block]
        if dim == 2:
            at = 3 * block
            row[0], row[1], row[2] = u[at] + y * u[at + 2], u[at + 1] - x * u[at + 2], u[at + 2]
        else:
            at = 6 * block
            turn = u[at + 3], u[at + 4], u[at + 5]
            swing = cross((x, y, z), turn)
            row[0], row[1], row[2] = u[at] + swing[0], u[at + 1] + swing[1], u[at + 2] + swing[2]
            row[3], row[4], row[5] = turn


def _take_forces(rows: Floats, positions: Floats, force: Floats, first: int, last: int, dim: int) -> None:
    """Move each moment from the origin to its particle, and clear the rows for the next pass."""
    for block in range(max(first, 0), last):
        x, y, z, row = positions[block, 0], positions[block, 1], positions[block, 2], rows[block]
        if dim == 2:
            at = 3 * block
            force[at], force[at + 1], force[at + 2] = row[0], row[1], row[2] - x * row[1] + y * row[0]
        else:
            at = 6 * block
            lever = cross((x, y, z), (row[0], row[1], row[2]))
            force[at], force[at + 1], force[at + 2] = row[0], row[1], row[2]
            force[at + 3], force[at + 4], force[at + 5] = row[3] - lever[0], row[4] - lever[1], row[5] - lever[2]
        for column in range(4 * (dim - 1)):
            row[column] = 0.0


def _controlled_sum(lever: Lever, dofs: Dofs, low: int, high: int) -> float:
    total = 0.0
    for at in range(len(lever.dofs)):
        dof, weights = lever.dofs[at], lever.weights[at]
        if low <= dof < high:
            total += weights[0] * dofs.u[dof] + weights[1] * dofs.load[dof] + weights[2] * dofs.force[dof]
    return total


def _balance(model: Model, part: int, step: float, rise: float, frozen: int, dim: int) -> None:
    dofs, slabs, history, total = model.dofs, model.slabs, model.damage.history, model.slabs.sums[part]
    first_block, last_block = span(slabs, part, BLOCKS)
    low, high = max(3 * (dim - 1) * first_block, 0), 3 * (dim - 1) * last_block
    if step:
        combine_ties(model.follow, part, dofs.direction, 0.0, 1)
    if rise:
        for dof in range(low, high):
            dofs.u[dof] += rise * model.lever.response[dof]
            dofs.load[dof] += rise * model.lever.load_rate[dof]
    motion = moved = 0.0
    for dof in range(low, high):
        dofs.u[dof] += step * dofs.direction[dof]
        motion += dofs.u[dof] ** 2
        moved += dofs.direction[dof] ** 2
    _to_screws(dofs.u, model.positions, model.mesh.motion, first_block, last_block, dim)
    wait(slabs)

    first, last = span(slabs, part, CONTACTS)
    growing = stiffer = softer = 0
    if frozen:
        frozen_forces(model.mesh, history, first, last, dim)
    else:
        growing = trial_forces(model.mesh, model.damage, model.scratch, part, first, last, dim)
    for c in range(first, last):
        stiffer += history[INTACT, c] > 1.9 * history[FACTORED, c]
        softer += max(history[INTACT, c], STIFFNESS_FLOOR) < 0.5 * history[FACTORED, c]
    _take_forces(model.mesh.force, model.positions, dofs.force, first_block, last_block, dim)
    wait(slabs)

    combine_ties(model.gather, part, dofs.force, 1.0, 1)
    unbalanced = carried = slope = stored = 0.0
    for dof in range(low, high):
        internal = dofs.independent[dof] * dofs.force[dof]
        residual = dofs.residual[dof] = dofs.free[dof] * (dofs.load[dof] - internal)
        unbalanced += residual**2
        carried += internal**2
        slope += residual * dofs.direction[dof]
        stored += 0.5 * internal * dofs.u[dof]
    total[RESIDUAL], total[FORCE], total[SLOPE], total[MOTION], total[STEP] = unbalanced, carried, slope, motion, moved
    total[STORED], total[STIFFER], total[SOFTER], total[GROWING] = stored, stiffer, softer, growing
    total[CONTROLLED] = _controlled_sum(model.lever, dofs, low, high)


@Kernel
def balance_in_plane(model: Model, part: int, step: float, rise: float, frozen: int) -> None:
    """Go `step` along `direction` and `rise` along the lever; find the damage (unless `frozen`) and the forces."""
    _balance(model, part, step, rise, frozen, 2)


@Kernel
def balance_in_space(model: Model, part: int, step: float, rise: float, frozen: int) -> None:
    """The same in 3D. A constant dimension lets the compiler drop the other's code."""
    _balance(model, part, step, rise, frozen, 3)


@Kernel
def accept_contacts(
    mesh: Mesh, before: Mesh, damage: Damage, scratch: Scratch, slabs: Slabs, part: int, dim: int
) -> None:
    first, last = span(slabs, part, CONTACTS)
    accept_damage(mesh, before, damage, scratch.strains[part], first, last, dim)
