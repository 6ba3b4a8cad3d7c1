"""The sieve curve of a cell's grains."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

from oasprep.geometry.cell import ball_volume
from oasprep.geometry.grading import passing
from oasprep.inputs.aggregate import Aggregate
from oasprep.report.plotting import PALETTE, new_figure
from solver_adapter.arrays import Floats


def sieve_curve(aggregate: Aggregate, diameters: Floats, volume: float, dim: int) -> Floats:
    """Rows of diameter, share passing as placed, and share passing as asked (3, grains), rising.

    Shares are of all aggregate, so the placed curve starts from the fines that are not placed.
    """
    diameters = np.sort(diameters)
    placed = np.cumsum(ball_volume(diameters, dim)) / (aggregate.fraction * volume)
    return np.stack([diameters, passing(aggregate, np.array(aggregate.d_min)) + placed, passing(aggregate, diameters)])


def sieve_figure(curve: Floats, aggregate: Aggregate) -> Figure:
    figure, (axes,) = new_figure()
    if aggregate.sieve:
        sizes, shares = np.array(aggregate.sieve.rows).T
        axes.plot(1e3 * sizes, 100 * shares, "o-", color="0.6", lw=3, label="measured, as read")
    else:
        axes.plot(1e3 * curve[0], 100 * curve[2], color="0.6", lw=3, label="Fuller")
    axes.step(1e3 * curve[0], 100 * curve[1], where="post", color=PALETTE[0], lw=1, label="as placed")
    axes.set(xscale="log", xlabel="diameter (mm)", ylabel="passing (% of all aggregate)")
    finest, coarsest = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 4, 6, 8) if coarsest < 20 * finest else (1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.minorticks_off()
    axes.legend()
    return figure
