"""Periodic boundary conditions: each node moves and turns with its partner."""

from oasprep.boundary.constraints import Constraints, combined, paired
from oasprep.geometry.cell import Cell
from oasprep.inputs.case import Boundary
from solver_adapter.arrays import Floats


def periodic(cell: Cell, normal: Floats, options: Boundary) -> Constraints:
    """ũ+ = ũ− for each pair of nodes. Source: "Periodic boundary conditions"."""
    if cell.is_round:
        return paired(cell, "antipodal pairs", cell.pairs)
    axis = cell.pair_shifts.argmax(axis=1)
    return combined([paired(cell, f"pairs along {'xyz'[k]}", cell.pairs[axis == k]) for k in range(cell.dim)])
