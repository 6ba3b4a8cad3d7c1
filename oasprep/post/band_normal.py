"""The normal of the band that is about to form, from where and how a cell has dissipated energy at its peak."""

import numpy as np

from oasprep.loading import principal_direction, spread_directions
from solver_adapter.arrays import Floats
from solver_adapter.deck.facets import ContactGeometry
from solver_adapter.errors import SolutionError

_LAYER_WIDTHS = (2, 4, 8)  # in mean contact lengths
_LEAST_CONCENTRATION = 0.5  # 0 where dissipation is spread evenly, 1 where a layer holds all of it
_LEAST_ANISOTROPY = 1.5  # of the microcracks' two main orientations


def band_normal(geometry: ContactGeometry, dissipated: Floats) -> Floats:
    """The normal of the layer that holds the dissipation, or, where it is still diffuse, that of the microcracks."""
    weights = np.maximum(dissipated, 0) / dissipated.sum()
    concentration, inside = _best_layer(geometry, weights)
    if concentration > _LEAST_CONCENTRATION:
        return principal_direction(-np.cov(geometry.centroid[inside].T, aweights=weights[inside]))
    fabric = np.einsum("c,ci,cj->ij", weights, geometry.normal, geometry.normal)
    second, first = np.linalg.eigvalsh(fabric)[-2:]
    if first < _LEAST_ANISOTROPY * second:
        raise SolutionError(
            'boundary.normal = "auto": no single band forms; at the peak the cracks lie in no one layer and have '
            "no one orientation. Give the normal as a vector."
        )
    return principal_direction(fabric)


def _best_layer(geometry: ContactGeometry, weights: Floats) -> tuple[float, np.ndarray]:
    """The highest concentration of `weights` in any plane layer, and the contacts in that layer."""
    spacing, volumes = geometry.length.mean() / 2, geometry.area * geometry.length
    angles = np.linspace(0, np.pi, 180, endpoint=False)
    is_plane = geometry.normal.shape[1] == 2
    normals = np.column_stack([np.cos(angles), np.sin(angles)]) if is_plane else spread_directions(1000, "hemisphere")
    best, inside = 0.0, np.zeros(len(weights), bool)
    for normal in normals:
        height = geometry.centroid @ normal
        level = ((height - height.min()) / spacing).astype(np.int64)
        profiles = np.bincount(level, weights), np.bincount(level, volumes) / volumes.sum()
        for width in _LAYER_WIDTHS:
            share, room = (np.convolve(profile, np.ones(2 * width)) for profile in profiles)
            concentration = np.where(room < 0.5, (share - room) / np.maximum(1 - room, 0.5), 0)
            top = int(concentration.argmax())
            if concentration[top] > best:
                best, inside = float(concentration[top]), (level <= top) & (level > top - 2 * width)
    return best, inside
