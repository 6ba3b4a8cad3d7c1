"""The circle and sphere: antipodal boundary nodes, whose tangent planes are the domain's walls."""

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection

from oasprep.geometry.boundary_nodes import Clearance, Outline, scatter
from solver_adapter.arrays import Floats


def ball_outline(dim: int, diameter: float, is_clear: Clearance, rng: np.random.Generator) -> Outline:
    def draw(count: int) -> Floats:
        directions = rng.normal(size=(count, dim))
        points = 0.5 + 0.5 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
        return points[is_clear(points) & is_clear(1 - points)]

    centres = scatter(draw, np.pi, diameter, dim, mirrored=True)  # π is both 2πr and 4πr² at r = 1/2
    normals = 2 * centres - 1
    walls = np.column_stack([normals, np.einsum("ij,ij->i", normals, centres)])
    corners = HalfspaceIntersection(walls * [*[1] * dim, -1], np.full(dim, 0.5)).intersections
    return Outline(centres, np.arange(len(centres)).reshape(-1, 2), walls, ConvexHull(corners).volume)
