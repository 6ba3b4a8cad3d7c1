"""Matrix-free conjugate gradients in 3D, in single precision. The outer iteration corrects their round-off."""

import math
from typing import NamedTuple

from solver_adapter.arrays import Floats
from solver_adapter.compiled import Kernel
from solver_adapter.compiled.vectors import Six, Vector, read, read_rows, total, width, write, write_rows, zeros
from solver_adapter.reference.contacts import ACCEPTED, INTACT, OPENING
from solver_adapter.reference.kinematics import (
    EXTRA_STIFFNESS,
    SHEAR_STIFFNESS,
    Mesh,
    cross,
    exert_in_space,
    force_of,
    jump_in_space,
    read_three,
)
from solver_adapter.reference.slabs import BLOCKS, CONTACTS, Slabs, SparseRows, over_all, span, wait

# The mesh's `shape` has the stiffnesses of this matrix. Its last rows are those of the intact contact.
INTACT_SHEAR, INTACT_NORMAL = 8, 9
# Rows of `Particles.vectors`, of which each takes six.
_SOLUTION, _RESIDUAL, _SCALED, _SEARCH, _PRODUCT = range(0, 30, 6)
VECTOR_ROWS = 30
# Columns of the threads' sums; the drift takes three.
_NORM, _CURVATURE, _SIZE, _DRIFT = range(4)


class Particles(NamedTuple):
    """Tables with a column per particle. `factors` are those of `diagonal_blocks.py`, and zero on held DoFs.

    Row a of `drift` is the rigid translation along axis a, scaled to unit stiffness: the coarse correction.
    """

    positions: Floats
    factors: Floats
    drift: Floats
    vectors: Floats


class Matrix(NamedTuple):
    """The ties are between rows of screws, with six rows of weights per term. A tied particle has a row of its own."""

    mesh: Mesh
    follow: SparseRows
    gather: SparseRows
    particles: Particles
    slabs: Slabs


def _read_six(table: Floats, row: int, at: int) -> Six:
    return read_three(table, row, at) + read_three(table, row + 3, at)


def _write_six(table: Floats, row: int, at: int, values: Six) -> None:
    for dof in range(6):
        write(table, row + dof, at, values[dof])


def _plus(a: Six, factor: float, b: Six) -> Six:
    first = a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]
    return first + (a[3] + factor * b[3], a[4] + factor * b[4], a[5] + factor * b[5])  # noqa: RUF005


def _dot(a: Six, b: Six) -> Vector:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]


def _times_row(factors: Floats, at: int, row: int, values: Six) -> Vector:
    result = zeros(factors)
    for column in range(row + 1):
        result += read(factors, row * (row + 1) // 2 + column, at) * values[column]
    return result


def _times_column(factors: Floats, at: int, column: int, values: Six) -> Vector:
    result = zeros(factors)
    for row in range(column, 6):
        result += read(factors, row * (row + 1) // 2 + column, at) * values[row]
    return result


def _descend(particles: Particles, sums: Floats, first: int, last: int, length: float) -> None:
    """Go `length` along the search direction, and precondition the residual that is left."""
    vectors, f = particles.vectors, particles.factors
    size = x = y = z = zeros(vectors)
    for at in range(first, last, width(vectors)):
        solution = _plus(_read_six(vectors, _SOLUTION, at), length, _read_six(vectors, _SEARCH, at))
        r = _plus(_read_six(vectors, _RESIDUAL, at), -length, _read_six(vectors, _PRODUCT, at))
        _write_six(vectors, _SOLUTION, at, solution)
        _write_six(vectors, _RESIDUAL, at, r)
        half = (
            _times_row(f, at, 0, r), _times_row(f, at, 1, r), _times_row(f, at, 2, r),
            _times_row(f, at, 3, r), _times_row(f, at, 4, r), _times_row(f, at, 5, r),
        )  # fmt: skip
        for dof in range(6):
            write(vectors, _SCALED + dof, at, _times_column(f, at, dof, half))
        drift = read_three(particles.drift, 0, at)
        size, x, y, z = size + _dot(half, half), x + drift[0] * r[0], y + drift[1] * r[1], z + drift[2] * r[2]
    sums[_SIZE], sums[_DRIFT], sums[_DRIFT + 1], sums[_DRIFT + 2] = total(size), total(x), total(y), total(z)


def _turn_search(matrix: Matrix, first: int, last: int, memory: float, shift: tuple[float, float, float]) -> None:
    """Find the next search direction, and make it the mesh's motion."""
    particles, vectors = matrix.particles, matrix.particles.vectors
    for at in range(first, last, width(vectors)):
        x, y, z, roll, pitch, turn = _plus(_read_six(vectors, _SCALED, at), memory, _read_six(vectors, _SEARCH, at))
        drift = read_three(particles.drift, 0, at)
        x, y, z = x + shift[0] * drift[0], y + shift[1] * drift[1], z + shift[2] * drift[2]
        _write_six(vectors, _SEARCH, at, (x, y, z, roll, pitch, turn))
        swing = cross(read_three(particles.positions, 0, at), (roll, pitch, turn))
        write_rows(matrix.mesh.motion, at, (x + swing[0], y + swing[1], z + swing[2], roll, pitch, turn))


def _combine_screws(ties: SparseRows, part: int, rows: Floats, keep: float) -> None:
    for row in range(ties.spans[part], ties.spans[part + 1]):
        for column in range(0, 8, width(rows)):
            result = keep * read(rows, ties.targets[row], column)
            for term in range(ties.start[row], ties.start[row + 1]):
                source, addend = rows[ties.sources[term]], zeros(rows)
                for dof in range(6):
                    addend += read(ties.weights, 6 * term + dof, column) * source[dof]
                result += addend
            write(rows, ties.targets[row], column, result)


def _clear(rows: Floats, first: int, last: int) -> None:
    for row in range(first, last):
        for column in range(0, 8, width(rows)):
            write(rows, row, column, zeros(rows))


def _multiply_contacts(mesh: Mesh, first: int, last: int) -> None:
    for c in range(first, last, width(mesh.shape)):
        exert_in_space(mesh, c, force_of(mesh, c, jump_in_space(mesh, c), 1.0))


@Kernel
def multiply_contacts(mesh: Mesh) -> None:
    """The stiffness product alone, for its test and its benchmark."""
    _multiply_contacts(mesh, 0, len(mesh.ends))


def _multiply(matrix: Matrix, part: int) -> float:
    """Find the stiffness times the search direction. Returns its product with that direction, over this slab."""
    mesh, follow, slabs, vectors = matrix.mesh, matrix.follow, matrix.slabs, matrix.particles.vectors
    first, last = span(slabs, part, BLOCKS)
    _clear(mesh.force, first, last)
    tied = len(mesh.force) - len(follow.targets)
    _clear(mesh.force, tied + follow.spans[part], tied + follow.spans[part + 1])
    wait(slabs)
    _combine_screws(follow, part, mesh.motion, 0.0)
    wait(slabs)
    _multiply_contacts(mesh, slabs.spans[part, CONTACTS], slabs.spans[part + 1, CONTACTS])
    wait(slabs)
    _combine_screws(matrix.gather, part, mesh.force, 1.0)
    curvature = zeros(vectors)
    for at in range(first, last, width(vectors)):
        x, y, z, roll, pitch, turn = read_rows(mesh.force, at)
        lever = cross(read_three(matrix.particles.positions, 0, at), (x, y, z))
        product = x, y, z, roll - lever[0], pitch - lever[1], turn - lever[2]
        _write_six(vectors, _PRODUCT, at, product)
        curvature += _dot(product, _read_six(vectors, _SEARCH, at))
    return total(curvature)


@Kernel
def take_stiffness(
    shape: Floats, history: Floats, slabs: Slabs, part: int, yielding: float, floor: float, keep: float
) -> None:
    """Give each contact its trial stiffness, but at least the share `floor`, and the share `keep` of what it had.

    Along its normal, an open contact whose damage grows has only the share `yielding`, as its tangent is near zero.
    """
    first, last = span(slabs, part, CONTACTS)
    for c in range(max(first, 0), last):
        share = max(history[INTACT, c], floor)
        opens = (history[INTACT, c] < history[ACCEPTED, c]) & (history[OPENING, c] > 0)
        along = shape[INTACT_NORMAL, c] * (yielding * share if opens else share)
        along = max(along, keep * (shape[SHEAR_STIFFNESS, c] + shape[EXTRA_STIFFNESS, c]))
        across = max(share * shape[INTACT_SHEAR, c], keep * shape[SHEAR_STIFFNESS, c])
        shape[SHEAR_STIFFNESS, c], shape[EXTRA_STIFFNESS, c] = across, along - across


def _begin(matrix: Matrix, vector: Floats, part: int) -> float:
    """Take `vector` as the residual, over its length. Returns that length."""
    slabs, vectors = matrix.slabs, matrix.particles.vectors
    first, last = span(slabs, part, BLOCKS)
    own, squared = vector[6 * first : 6 * last], 0.0
    for dof in range(len(own)):
        squared += own[dof] ** 2
    slabs.sums[part, _NORM] = squared
    wait(slabs)
    length = math.sqrt(over_all(slabs, _NORM)) + 1e-300
    for at in range(first, last):
        for dof in range(6):
            vectors[_RESIDUAL + dof, at] = vector[6 * at + dof] * (1 / length)
    for at in range(first, last, width(vectors)):
        for dof in range(6):
            for row in (_SOLUTION, _SEARCH, _PRODUCT):
                write(vectors, row + dof, at, zeros(vectors))
    return length


@Kernel
def conjugate_gradients(matrix: Matrix, vector: Floats, part: int, reduction: float, most: int) -> int:
    """Replace `vector` by about K⁻¹ `vector`, with at most `most` iterations. Returns how many it took."""
    slabs, vectors = matrix.slabs, matrix.particles.vectors
    first, last = span(slabs, part, BLOCKS)
    scale = _begin(matrix, vector, part)
    initial = size = length = 0.0
    iteration = 0
    while True:
        _descend(matrix.particles, slabs.sums[part], first, last, length)
        wait(slabs)
        shift = over_all(slabs, _DRIFT), over_all(slabs, _DRIFT + 1), over_all(slabs, _DRIFT + 2)
        previous, size = size, over_all(slabs, _SIZE) + shift[0] ** 2 + shift[1] ** 2 + shift[2] ** 2
        initial = initial if iteration else size
        if iteration == most or not size > reduction**2 * initial:
            break
        _turn_search(matrix, first, last, size / previous if iteration else 0.0, shift)
        slabs.sums[part, _CURVATURE] = _multiply(matrix, part)
        wait(slabs)
        curvature = over_all(slabs, _CURVATURE)
        if not curvature > 0:
            break
        length, iteration = size / curvature, iteration + 1
    for at in range(first, last):
        for dof in range(6):
            vector[6 * at + dof] = scale * vectors[_SOLUTION + dof, at]
    return iteration
