"""One contact between rigid bodies, for kernels to call: its jump, its strains and its forces.

A vector holds a block of 3 (2D) or 6 (3D) DoFs per particle. `ends[c]` is the first DoF of the two
particles, then of the two blocks that take the forces. `shape[c]` is the normal, the two arms to the facet's
centroid, E0·A/l, α and 1/l.
"""

from solver_adapter.arrays import Floats, Ints

Vector = tuple[float, float, float]

STIFFNESS, ALPHA, PER_LENGTH = 9, 10, 11
# Keeps the iteration matrix regular when a piece breaks off; forces never use it.
STIFFNESS_FLOOR = 1e-9


def jump_of(u: Floats, ends: Ints, shape: Floats, c: int, dim: int) -> Vector:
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


def along_normal(jump: Vector, g: Floats) -> float:
    return jump[0] * g[0] + jump[1] * g[1] + jump[2] * g[2]


def exert(force: Floats, ends: Ints, shape: Floats, c: int, jump: Vector, intact: float, dim: int) -> None:
    """Add the contact's force and its moments to both particles."""
    i, j, g = ends[c, 2], ends[c, 3], shape[c]
    shear = intact * g[STIFFNESS] * g[ALPHA]
    normal = (intact * g[STIFFNESS] - shear) * along_normal(jump, g)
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


def strains_of(jump: Vector, g: Floats) -> tuple[float, float]:
    """e_N, and α e_T²."""
    normal = along_normal(jump, g)
    shear = max(jump[0] ** 2 + jump[1] ** 2 + jump[2] ** 2 - normal**2, 0.0)
    return normal * g[PER_LENGTH], g[ALPHA] * shear * g[PER_LENGTH] ** 2
