"""Particles as Shapely polygons and trimesh solids."""

from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from oasprep.geometry.cell import Cell
from solver_adapter.arrays import Floats, starts_of


def particle_shapes(cell: Cell) -> list[Any]:
    """One shape per particle, in metres and in the order of `cell.centres`.

    They are Shapely polygons in 2D, and watertight `trimesh.Trimesh` solids in 3D.
    """
    particle, corners = cell.particle_corners()
    groups = np.split(corners, starts_of(np.bincount(particle, minlength=cell.particle_count))[1:-1])
    shape_of = _polygon if cell.dim == 2 else _solid
    return [shape_of(_without_copies(group, 1e-10 * cell.size)) for group in groups]


def _without_copies(corners: Floats, tolerance: float) -> Floats:
    return np.delete(corners, KDTree(corners).query_pairs(tolerance, output_type="ndarray")[:, 1], axis=0)


def _polygon(corners: Floats) -> Any:
    import shapely

    return shapely.MultiPoint(corners).convex_hull


def _solid(corners: Floats) -> Any:
    import trimesh

    hull = ConvexHull(corners - corners.mean(axis=0))
    a, b, c = corners[hull.simplices].transpose(1, 0, 2)
    is_inward = np.einsum("ij,ij->i", np.cross(b - a, c - a), hull.equations[:, :3]) < 0
    faces = np.where(is_inward[:, None], hull.simplices[:, ::-1], hull.simplices)
    return trimesh.Trimesh(corners[hull.vertices], np.searchsorted(hull.vertices, faces), process=False)
