"""The one type that every boundary condition yields."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from oasprep.geometry.cell import Cell
from solver_adapter.arrays import Ints
from solver_adapter.deck.model import particle_dofs


@dataclass(frozen=True)
class Part:
    """A named part of the boundary. `links` (k, 2) are the nodes that face each other; none if it is tied weakly."""

    name: str
    nodes: Ints
    links: Ints


@dataclass(frozen=True)
class Constraints:
    """`matrix` ũ = 0 on the fluctuation ũ = u − E·x. Column n·w + k is DoF k of node n, with w DoFs per node."""

    matrix: sparse.csr_array
    parts: tuple[Part, ...]


def combined(pieces: Sequence[Constraints]) -> Constraints:
    matrix = sparse.csr_array(sparse.vstack([piece.matrix for piece in pieces]))
    return Constraints(matrix, tuple(part for piece in pieces for part in piece.parts))


def on_dofs(cell: Cell, weights: sparse.sparray, dofs: slice) -> sparse.csr_array:
    """Rows of `weights` (rows, nodes), applied to each of these DoFs alike."""
    return sparse.csr_array(sparse.kron(weights, sparse.csr_array(np.eye(particle_dofs(cell.dim))[dofs])))


def strong(cell: Cell, name: str, weights: sparse.sparray, links: Ints) -> Constraints:
    """Rows that tie translations and rotations."""
    return Constraints(on_dofs(cell, weights, slice(None)), (Part(name, np.unique(links), links),))


def weak(cell: Cell, name: str, weights: np.ndarray) -> Constraints:
    """Integrals (rows, nodes) that tie translations only."""
    part = Part(name, np.flatnonzero(weights.any(axis=0)), np.empty((0, 2), np.int64))
    return Constraints(on_dofs(cell, sparse.csr_array(weights), slice(cell.dim)), (part,))


def differences(cell: Cell, pairs: Ints) -> sparse.csr_array:
    """Weights (pairs, nodes) of ũ+ − ũ−."""
    rows = np.repeat(np.arange(len(pairs)), 2)
    return sparse.csr_array((np.tile([1.0, -1.0], len(pairs)), (rows, pairs.ravel())), (len(pairs), len(cell.centres)))


def paired(cell: Cell, name: str, pairs: Ints) -> Constraints:
    """Each pair of nodes moves and turns alike."""
    return strong(cell, name, differences(cell, pairs), pairs)
