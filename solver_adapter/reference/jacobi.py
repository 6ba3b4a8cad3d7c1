"""The 3D iteration matrix: a few matrix-free conjugate gradients under a block-Jacobi preconditioner."""

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled.lanes import aligned_zeros
from solver_adapter.reference import gradients
from solver_adapter.reference.diagonal_blocks import Blocks, renew_blocks
from solver_adapter.reference.effort import LINEAR, Effort
from solver_adapter.reference.kinematics import EXTRA_STIFFNESS, SHEAR_STIFFNESS, Mesh
from solver_adapter.reference.slabs import BLOCKS, SparseRows
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System
from solver_adapter.reference.ties import Terms

_LEAST_SUPPORT = 1e-3  # of one contact's stiffness; a cell with less floats, and its translation is left alone


def _in_singles(values: Floats) -> Floats:
    singles = aligned_zeros(values.shape, np.float32)
    singles[:] = values
    return singles


def _to_screw(positions: Floats) -> Floats:
    """Per particle, the 6 × 6 matrix that turns (u, θ) into (u + x × θ, θ). That of −x is its inverse."""
    matrices = np.tile(np.eye(6), (len(positions), 1, 1))
    matrices[:, :3, 3:] = np.cross(positions[:, None], np.eye(3)).transpose(0, 2, 1)
    return matrices


def _screw_ties(system: System, ties: Terms) -> tuple[Ints, SparseRows, SparseRows]:
    """The row that stands for each row of the mesh, and the ties that set the new rows and pass their forces back."""
    tied = np.unique(system.dependent[system.dependent < system.particle_dofs] // 6)
    own = (6 * tied[:, None] + np.arange(6)).ravel()
    blocks = ties.with_own(own[system.free[own] > 0]).in_blocks(6)
    is_tied = np.isin(blocks.row, tied)
    block, source, weight = blocks.row[is_tied], blocks.column[is_tied], blocks.weight[is_tied]
    weight = _to_screw(system.positions[block]) @ weight @ _to_screw(-system.positions[source])
    row_of, spans = np.arange(system.row_count), system.spans[:, BLOCKS]
    row_of[tied] = system.row_count + np.arange(len(tied))

    def for_kernels(terms: Terms, rows: Ints) -> SparseRows:
        sparse = terms.for_kernels(rows, system.blocks, spans)
        return sparse._replace(weights=_in_singles(np.pad(sparse.weights.reshape(-1, 6), ((0, 0), (0, 2)))))

    follow = for_kernels(Terms(block, source, weight.transpose(0, 2, 1)), tied)
    gather = for_kernels(Terms(source, row_of[block], weight), np.unique(source))
    return row_of, follow._replace(targets=row_of[tied].astype(np.uint32)), gather


def _unit_translations(system: System, ties: Terms) -> Floats:
    """The rigid translations (3, blocks) of the free particles, each scaled to unit stiffness.

    One fixed node is all that holds a cell, so these are by far its softest motions, and the more so the larger it is.
    """
    drift = (system.free * (np.arange(system.size) < system.particle_dofs)).reshape(-1, 6)[:, :3].T.copy()
    shear, extra = system.shape[SHEAR_STIFFNESS], system.shape[EXTRA_STIFFNESS]
    for axis in range(3):
        motion = np.outer(drift[axis], np.eye(6)[axis]).ravel()
        motion += np.bincount(ties.row, ties.weight * motion[ties.column], system.size)
        moved = motion.reshape(-1, 6)[:, :3]
        jump = (moved[system.ends[:, 1]] - moved[system.ends[:, 0]]).T
        energy = shear * (jump**2).sum(axis=0) + extra * (jump * system.shape[3:6]).sum(axis=0) ** 2
        stiffness = energy[system.listed].sum()
        drift[axis] *= stiffness**-0.5 if stiffness > _LEAST_SUPPORT * np.median(shear + extra) else 0.0
    return drift


class ConjugateGradients:
    """Applies roughly the inverse of the trial secant matrix to `state.direction`."""

    patience = 0.0

    def __init__(self, state: State, ties: Terms) -> None:
        system, team = state.system, state.team
        row_of, follow, gather = _screw_ties(system, ties)
        shear, extra = system.shape[SHEAR_STIFFNESS], system.shape[EXTRA_STIFFNESS]
        shape = _in_singles(np.vstack([system.shape[: gradients.INTACT_SHEAR], shear, shear + extra]))
        motion, force = aligned_zeros((2, system.row_count + len(follow.targets), 8), np.float32)
        self.mesh = Mesh(row_of[system.ends].astype(np.uint32), shape, motion, force)
        particles = gradients.Particles(
            positions=_in_singles(system.positions.T),
            factors=aligned_zeros((21, system.blocks), np.float32),
            drift=_in_singles(_unit_translations(system, ties)),
            vectors=aligned_zeros((gradients.VECTOR_ROWS, system.blocks), np.float32),
        )
        matrix = gradients.Matrix(self.mesh, follow, gather, particles, state.new_slabs())
        self._solve = team.together(gradients.conjugate_gradients.bind(matrix, state.direction))
        self._take_stiffness = team.together(gradients.take_stiffness.bind(shape, state.history, matrix.slabs))
        state.factored[:] = 0
        blocks = Blocks(
            *(system.ends, system.shape, system.positions, state.intact, state.factored, system.free.reshape(-1, 6)),
            sums=np.zeros((system.blocks, 6, 6)),
            work=np.zeros((team.size, 16, 8)),
            factors=particles.factors,
        )
        self._renew = team.together(renew_blocks.bind(blocks, system.tie_rows(ties)[1], matrix.slabs))
        self.update(LINEAR)

    def update(self, effort: Effort) -> None:
        self._renew(effort.floor)

    def apply(self, effort: Effort) -> float:
        self._take_stiffness(effort.yielding, effort.floor, effort.keep)
        return self._solve(effort.reduction, effort.most)
