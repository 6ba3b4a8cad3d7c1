"""Tessellation boundary conditions: neighbouring cells are shifted so that the crack runs on into them.

The sides normal to axis a, the largest |n_a|, keep their node pairs. Across the sides of another axis k, the
point x faces x + d e_k − d (n_k / n_a) e_a, wrapped along a; this vector lies in the crack's plane.
"""

import numpy as np

from oasprep.boundary.constraints import Constraints, combined, paired, strong
from oasprep.boundary.projection import NEGLIGIBLE, Sheet, ranked_axes, settled
from oasprep.boundary.zones import Zones, image_zones, zones_between
from oasprep.geometry.cell import Cell
from oasprep.inputs.case import Boundary
from solver_adapter.arrays import Floats, Ints


def tessellation(cell: Cell, normal: Floats, options: Boundary) -> Constraints:
    """∫ (ũ+ − ũ−) dA = 0 over each zone. Source: "Tessellation boundary conditions" and Appendix A."""
    normal = settled(normal)
    axis = int(ranked_axes(normal)[0])
    crossings = cell.pair_shifts * (np.arange(cell.dim) != axis)
    pieces = []
    for crossing in np.unique(crossings, axis=0):
        pairs = cell.pairs[(crossings == crossing).all(axis=1)]
        name = "".join(letter for letter, crosses in zip("xyz", crossing, strict=False) if crosses) or "xyz"[axis]
        shift = crossing @ normal / normal[axis]
        if abs(shift - round(shift)) < NEGLIGIBLE:
            pieces.append(paired(cell, f"pairs along {name}", pairs))
        else:
            zones = shifted_zones(cell, pairs, crossing, normal)
            pieces.append(strong(cell, f"shifted zones along {name}", zones.rows, zones.links))
    return combined(pieces)


def shifted_zones(cell: Cell, pairs: Ints, crossing: Ints, normal: Floats) -> Zones:
    """Zones between the two sides of `pairs`, which lie `crossing` apart."""
    axis = ranked_axes(normal)[0]
    beside = [other for other in range(cell.dim) if other != axis and not crossing[other]]

    def sheet(nodes: Ints) -> Sheet:
        points = cell.centres[nodes] / cell.size
        # Projected within the crack's plane, so that a rough side's depth does not move a node past the crack.
        along = points[:, axis] + points @ (crossing * normal) / normal[axis]
        local = np.column_stack([points[:, beside].clip(0, 1), along % 1 % 1])
        return Sheet(nodes, local, np.zeros(len(beside) + 1), np.eye(len(beside) + 1), True, not cell.is_rough)

    plus, minus = sheet(pairs[:, 0]), sheet(np.unique(pairs[:, 1]))
    if cell.is_rough:
        return image_zones(plus, minus, len(cell.centres))
    zones = zones_between([plus], [minus], plus.outline, len(cell.centres))
    assert zones is not None
    return zones
