"""The sieve curve of a cell's grains."""

import numpy as np

from oasprep.geometry.cell import ball_volume
from oasprep.geometry.grading import passing
from oasprep.inputs.aggregate import Aggregate
from oasprep.report.drawing import Drawing
from solver_adapter.arrays import Floats


def sieve_curve(aggregate: Aggregate, diameters: Floats, volume: float, dim: int) -> Floats:
    """Rows of diameter, share passing as placed, and share passing as asked (3, grains), rising.

    Shares are of all aggregate, so the placed curve starts from the fines that are not placed.
    """
    diameters = np.sort(diameters)
    placed = np.cumsum(ball_volume(diameters, dim)) / (aggregate.fraction * volume)
    return np.stack([diameters, passing(aggregate, np.array(aggregate.d_min)) + placed, passing(aggregate, diameters)])


def sieve_drawing(curve: Floats, aggregate: Aggregate) -> Drawing:
    measured = aggregate.sieve.rows if aggregate.sieve else None
    return Drawing("curve_figures.sieve_figure", (curve, measured), "sieve", "The sieve curve of the grains.")
