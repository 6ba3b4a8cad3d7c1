"""Specks among imported grains. Boundary nodes as small as they are would crowd a smooth cell's boundary."""

import numpy as np

from oasprep.geometry.boundary_nodes import diameter_for
from oasprep.inputs.case import Case

# Tying the boundary takes a time that grows with the cube of its nodes. Ordinary packings stay far below these.
_NODES_PER_SIDE_IN_ANY_CASE, _NODES_PER_GRAIN_AT_A_SIDE = 400, 4


def without_speck_sized_nodes(case: Case) -> Case:
    """The case, with boundary nodes the size of its smallest grain that is no speck, if it has specks."""
    geometry, grains = case.geometry, case.aggregate.grains
    if not grains or not grains.rows or geometry.surface == "rough" or geometry.boundary_diameter:
        return case
    diameters = 2 * np.array([row[-1] for row in grains.rows if row])
    most_nodes = max(_NODES_PER_SIDE_IN_ANY_CASE, _NODES_PER_GRAIN_AT_A_SIDE * len(diameters) ** (1 - 1 / case.dim))
    least = geometry.size * diameter_for(most_nodes, case.dim)
    if (diameters >= least).all():
        return case
    diameter = min(float(diameters[diameters >= least].min(initial=np.inf)), geometry.size / 8)
    return case.model_copy(update={"geometry": geometry.model_copy(update={"boundary_diameter": diameter})})


def speck_warnings(case: Case) -> list[str]:
    written, diameter = case.written.entries, case.geometry.boundary_diameter
    if not (diameter and written) or "geometry.boundary_diameter" in written:
        return []
    return [
        f"geometry.boundary_diameter is taken as {diameter:.3g} m, as nodes the size of the smallest grain would "
        "crowd the boundary. Give the key to choose another."
    ]
