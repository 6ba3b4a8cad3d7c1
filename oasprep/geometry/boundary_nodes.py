"""What smooth squares, cubes, circles and spheres share: the spacing of their boundary nodes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from oasprep.geometry.packing import pack
from solver_adapter.arrays import Floats, Ints
from solver_adapter.errors import InputError
from solver_adapter.limits import MAX_GRAINS

# Mean distance between boundary nodes in their diameters, by dimension: about that between the grains.
_SPACING = {2: 1.5, 3: 2.1}
_LEAST_SHARE_OF_SPACING = 0.73

Clearance = Callable[[Floats], np.ndarray]


@dataclass(frozen=True)
class Outline:
    """Boundary nodes in the unit box, their pairs, and the walls (n, offset) that enclose `volume`."""

    centres: Floats
    pairs: Ints
    walls: Floats
    volume: float


def clear_of(centres: Floats, radii: Floats, radius: float) -> Clearance:
    """A test of whether boundary nodes at some points keep off these grains."""
    if not len(radii):
        return lambda points: np.ones(len(points), bool)
    # The lifted distance is the power distance to balls grown by `radius`.
    grown = (radii + radius) ** 2
    tree = KDTree(np.column_stack([centres, np.sqrt(grown.max() - grown)]))
    return lambda points: tree.query(np.column_stack([points, np.zeros(len(points))]))[0] ** 2 >= grown.max()


def diameter_for(count: float, dim: int) -> float:
    """The diameter at which a side of the unit box gets `count` boundary nodes."""
    return float(count ** (-1 / (dim - 1)) / _SPACING[dim])


def scatter(draw: Callable[[int], Floats], measure: float, diameter: float, dim: int, mirrored: bool = False) -> Floats:
    """Irregular nodes on a surface of this `measure`, as many as its spacing asks for or as find room."""
    spacing = _SPACING[dim] * diameter
    count = max(1, round(measure / spacing ** (dim - 1) / (1 + mirrored))) * (1 + mirrored)
    remedy = "Change geometry.boundary_diameter, or use a rough cell."
    if count > MAX_GRAINS:
        raise InputError("geometry.boundary_diameter", f"a side would have {count:.3g} nodes", remedy)
    radii = np.full(count, _LEAST_SHARE_OF_SPACING * spacing / 2)
    nodes = pack(draw, radii, 0.0, draw(0), mirrored=mirrored, patience=5000)
    if len(nodes) < (4 * dim if mirrored else 1):
        raise InputError("geometry.surface", "there is no room for the boundary nodes of a smooth cell", remedy)
    return nodes
