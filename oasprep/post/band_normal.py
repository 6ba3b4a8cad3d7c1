"""The normal of the band that is about to form, from where and how a cell has dissipated energy at its peak."""

from itertools import product

import numpy as np

from oasprep.deck.loading import principal_direction, spread_directions
from solver_adapter.arrays import Floats
from solver_adapter.deck.facets import ContactGeometry, frame_of
from solver_adapter.errors import SolutionError

_LAYER_WIDTHS = (2, 4, 8)  # in mean contact lengths
# 0 where dissipation is spread evenly and 1 where a layer holds it all; a plain cell stays below about 0.5.
_LEAST_CONCENTRATION = 0.6
# Of the microcracks' two main orientations: about 12 under uniaxial tension, and up to 2 under equibiaxial.
_LEAST_ANISOTROPY = 4


def band_normal(geometry: ContactGeometry, dissipated: Floats) -> Floats:
    """The band's unit normal (dim,), from the energy in J that each contact has `dissipated` (contacts,).

    It is that of the layer that holds the dissipation, or, where that is still diffuse, that of the microcracks. The
    method is our own; see docs/cracks.md.
    """
    weights = np.maximum(dissipated, 0) / dissipated.sum()
    layer = _sharpest_normal(geometry, weights)
    if _concentration(_profiles(geometry, weights, layer)) > _LEAST_CONCENTRATION:
        return layer
    fabric = np.einsum("c,ci,cj->ij", weights, geometry.normal, geometry.normal)
    second, first = np.linalg.eigvalsh(fabric)[-2:]
    if first < _LEAST_ANISOTROPY * second:
        raise SolutionError(
            'boundary.normal = "auto": no single band forms; at the peak the cracks lie in no one layer and have '
            "no one orientation. Give the normal as a vector."
        )
    return principal_direction(fabric)


def _profiles(geometry: ContactGeometry, weights: Floats, normal: Floats) -> tuple[Floats, Floats]:
    """The shares of `weights` and of the volume in slices along `normal`, half a contact thick."""
    height, volumes = geometry.centroid @ normal, geometry.area * geometry.length
    level = ((height - height.min()) / (geometry.length.mean() / 2)).astype(np.int64)
    return np.bincount(level, weights) / weights.sum(), np.bincount(level, volumes) / volumes.sum()


def _concentration(profiles: tuple[Floats, Floats]) -> float:
    """The highest in any layer that leaves half the cell outside it."""
    best = 0.0
    for width in _LAYER_WIDTHS:
        share, room = (np.convolve(profile, np.ones(2 * width)) for profile in profiles)
        best = max(best, float(np.where(room < 0.5, (share - room) / np.maximum(1 - room, 0.5), 0).max()))
    return best


def _sharpness(profiles: tuple[Floats, Floats]) -> float:
    """It peaks where the slices lie along the layer. Unlike a fitted plane, it has no bias from the cell's shape."""
    share, room = (np.convolve(profile, [1, 2, 1]) for profile in profiles)
    return float((share**2 / (room + 0.01)).sum())


def _sharpest_normal(geometry: ContactGeometry, weights: Floats) -> Floats:
    def sharpest(normals: Floats) -> Floats:
        return max(normals, key=lambda normal: _sharpness(_profiles(geometry, weights, normal)))

    if geometry.normal.shape[1] == 2:
        angles = np.radians(np.arange(-89.5, 90.5, 0.5))
        return sharpest(np.column_stack([np.cos(angles), np.sin(angles)]))
    frame = frame_of(sharpest(spread_directions(500, "hemisphere")))
    nearby = np.array([[1, *tilt] for tilt in product(np.radians(np.arange(-6, 7)), repeat=2)]) @ frame
    return sharpest(nearby / np.linalg.norm(nearby, axis=1, keepdims=True))
