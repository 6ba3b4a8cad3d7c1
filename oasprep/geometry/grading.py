"""Grain diameters from Fuller's curve or a measured sieve curve."""

import numpy as np

from oasprep.geometry.cell import ball_volume
from oasprep.inputs.aggregate import Aggregate
from solver_adapter.arrays import Floats
from solver_adapter.errors import InputError
from solver_adapter.limits import MAX_GRAINS


def passing(aggregate: Aggregate, diameters: Floats) -> Floats:
    """The share by volume of all aggregate that is finer than `diameters` (sizes,), in metres.

    Fuller and Thompson (1907): (d / d_max)^q. A measured curve is linear in log d between its sieves, and cut off at
    d_max.
    """
    if aggregate.sieve is None:
        return np.minimum(diameters / aggregate.d_max, 1) ** aggregate.exponent
    sizes, shares = np.array(aggregate.sieve.rows).T
    if aggregate.d_min < sizes[0] and shares[0] > 1e-12:  # less is round-off
        cause = f"{aggregate.d_min:g} m is below the finest sieve of {aggregate.sieve.source}, {sizes[0]:g} m"
        raise InputError("aggregate.d_min", cause, "Raise it, or give the sieves' unit: 'size [mm]'.")
    return np.interp(np.log(np.minimum(diameters, aggregate.d_max)), np.log(sizes), shares)


def grain_diameters(aggregate: Aggregate, volume: float, dim: int) -> Floats:
    """Diameters, largest first, that fill `volume` with the curve's share between d_min and d_max.

    They are the quantiles of the curve by count, so that cells differ only in where their grains lie.
    """
    edges = np.geomspace(aggregate.d_max, aggregate.d_min, 2001)
    shares = -np.diff(passing(aggregate, edges))
    counts = aggregate.fraction * volume * shares / ball_volume(np.sqrt(edges[1:] * edges[:-1]), dim)
    coarser = np.concatenate([[0], np.cumsum(counts)])
    if not 0.5 < coarser[-1] <= MAX_GRAINS:
        cause = f"the cell would hold {coarser[-1]:.3g} grains, and it takes 1 to {MAX_GRAINS}"
        remedy = 'A bare number is in metres: write size = "200 mm". Also check aggregate.d_min and fraction.'
        raise InputError("geometry.size", cause, remedy)
    return np.interp(np.arange(round(coarser[-1])) + 0.5, coarser, edges)
