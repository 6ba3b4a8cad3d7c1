"""Percolation-path-aligned boundary conditions: periodicity in a frame that turns with the crack."""

from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from oasprep.boundary.constraints import Constraints, combined, strong, weak
from oasprep.boundary.projection import Sheet, facing_sides, integral, overlap, ranked_axes, settled
from oasprep.boundary.zones import Zones, zones_between
from oasprep.geometry.cell import Cell
from oasprep.inputs.case import Boundary
from solver_adapter.arrays import Floats


def aligned(cell: Cell, normal: Floats, options: Boundary) -> Constraints:
    """∫ (ũ+ − ũ−) dA = 0 over each zone of a projection. Source: "Percolation-path-aligned boundary conditions".

    Through the crack, only the part between opposite sides is tied zone by zone.
    """
    normal = settled(normal)
    axis = int(ranked_axes(normal)[0])
    plus, minus = facing_sides(cell, normal)
    window = overlap(plus[axis].outline, minus[axis].outline)
    zones = None if window is None else zones_between([plus[axis]], [minus[axis]], window, len(cell.centres))
    if zones is None:
        return aligned_weak(cell, normal, options)
    through = strong(cell, "zones through the crack", zones.rows, zones.links)
    return combined([through, *_weak_part(cell, plus, minus, options, strong_axis=axis), *_in_plane(cell, normal)])


def aligned_weak(cell: Cell, normal: Floats, options: Boundary) -> Constraints:
    """Through the crack, the whole boundary is one integral."""
    normal = settled(normal)
    return combined([*_weak_part(cell, *facing_sides(cell, normal), options), *_in_plane(cell, normal)])


def in_plane_directions(normal: Floats) -> Floats:
    """The directions along the crack. In 3D they are two of the three n × e_i (the paper's Appendix B).

    The one to drop is zero or else the closest to an axis, which is always that of the middle |n_i|.
    """
    if len(normal) == 2:
        return np.array([[-normal[1], normal[0]]])
    largest, middle, smallest = ranked_axes(normal)
    products = np.cross(normal, np.eye(3)[[largest if normal[middle] else middle, smallest]])
    return products / np.linalg.norm(products, axis=1, keepdims=True)


def projection_zones(cell: Cell, along: Floats) -> Zones:
    """Zones over the whole projection of the box along a vector."""
    plus, minus = (list(side.values()) for side in facing_sides(cell, along))
    corners = np.vstack([sheet.outline for sheet in plus])
    window = corners[[corners.argmin(), corners.argmax()] if cell.dim == 2 else ConvexHull(corners).vertices]
    zones = zones_between(plus, minus, window, len(cell.centres))
    assert zones is not None
    return zones


def _in_plane(cell: Cell, normal: Floats) -> list[Constraints]:
    all_zones = [projection_zones(cell, along) for along in in_plane_directions(normal)]
    return [strong(cell, f"zones along the crack, v{2 + at}", z.rows, z.links) for at, z in enumerate(all_zones)]


def _weak_part(
    cell: Cell, plus: dict[int, Sheet], minus: dict[int, Sheet], options: Boundary, strong_axis: int | None = None
) -> list[Constraints]:
    """The integral over the segments in which two sides face each other, less that of `strong_axis`."""
    segments = []
    for plus_axis, minus_axis in product(plus, minus):
        sheets = plus[plus_axis], minus[minus_axis]
        window = overlap(sheets[0].outline, sheets[1].outline)
        if window is not None and not plus_axis == minus_axis == strong_axis:
            stretch = [abs(np.linalg.det(s.axes)) if options.weak_rule == "surface" else 1 for s in sheets]
            segments.append(
                [integral(s, window, len(cell.centres)) / by for s, by in zip(sheets, stretch, strict=True)]
            )
    if not segments:
        return []
    weights = np.array(segments) if options.weak_rule == "split" else np.sum(segments, axis=0, keepdims=True)
    means = weights / weights.sum(axis=2, keepdims=True)
    return [weak(cell, "mean through the crack", means[:, 0] - means[:, 1])]
