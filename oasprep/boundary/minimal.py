"""Minimal kinematic boundary conditions: ∮ ũ ⊗ normal = 0, on translations only."""

import numpy as np
from scipy.spatial import SphericalVoronoi

from oasprep.boundary.constraints import Constraints, combined, weak
from oasprep.boundary.projection import facing_sides, integral
from oasprep.geometry.cell import Cell
from oasprep.inputs.case import Boundary
from solver_adapter.arrays import Floats


def minimal(cell: Cell, normal: Floats, options: Boundary) -> Constraints:
    """∮ ũ ⊗ m dA = 0, with the outward normal m: dim² rows. Source: "Minimal kinematic boundary conditions"."""
    if cell.is_round:
        return weak(cell, "mean strain", _round_weights(cell))
    pieces = []
    for axis, along in enumerate(np.eye(cell.dim)):
        plus, minus = (integral(s[axis], s[axis].outline, len(cell.centres)) for s in facing_sides(cell, along))
        pieces.append(weak(cell, f"mean along {'xyz'[axis]}", (plus / plus.sum() - minus / minus.sum())[None]))
    return combined(pieces)


def _round_weights(cell: Cell) -> Floats:
    """Per axis and node, the outward normal's component times the node's share of the circle or sphere."""
    offsets = cell.centres[cell.pairs[:, 0]] - cell.centres[cell.pairs[:, 1]]
    normals = offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
    shares = SphericalVoronoi(np.vstack([normals, -normals])).calculate_areas()[: len(normals)]
    weights = np.zeros((cell.dim, len(cell.centres)))
    weights[:, cell.pairs[:, 0]] = shares * normals.T
    weights[:, cell.pairs[:, 1]] = -shares * normals.T
    return weights
