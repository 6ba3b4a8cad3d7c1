"""The rough square and cube: the power diagram of the grains and all their periodic images."""

from itertools import product

import numpy as np

from oasprep.geometry.assembly import rough_cell
from oasprep.geometry.cell import Cell
from oasprep.geometry.power import Facets, power_facets
from solver_adapter.arrays import Floats


def periodic_cell(shape: str, size: float, centres: Floats, radii: Floats) -> Cell:
    """The cell of grains that are given in the unit box.

    A grain's own images keep its particle within half a period, so one layer of images is always enough.
    """
    count, dim = centres.shape
    layers = np.array(list(product((0, 1, -1), repeat=dim)))
    points = (layers[:, None] + centres).reshape(-1, dim)
    facets = power_facets(points, np.tile(radii, len(layers)), count, np.empty((0, dim + 1)))
    layer, other = np.divmod(facets.other, count)
    is_forward = layers[layer] @ 3 ** np.arange(dim) > 0
    once = np.flatnonzero((other > facets.site) | ((other == facets.site) & is_forward))
    facets = facets[once]
    scaled = Facets(facets.site, other[once], facets.start, size * facets.corners)
    return rough_cell(shape, size, size * centres, size * radii, scaled, layers[layer[once]])[0]
