"""The curves of one run, and the sieve curve of its cell."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

from oasprep.geometry.cell import ball_volume
from oasprep.geometry.grading import passing
from oasprep.inputs.case import Aggregate
from oasprep.post.curves import peak_of
from oasprep.report.plotting import PALETTE, new_figure
from solver_adapter.arrays import Floats


def _from_origin(curve: Floats, scales: tuple[float, float], labels: tuple[str, str]) -> Figure:
    figure, (axes,) = new_figure()
    axes.plot(*(np.pad(curve, ((0, 0), (1, 0))) * np.array(scales)[:, None]), "o-", color=PALETTE[0], markersize=2)
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.grid(color="0.92")
    return figure


def stress_strain_figure(curve: Floats) -> Figure:
    figure = _from_origin(curve, (1e3, 1e-6), ("strain along the load (10⁻³)", "stress along the load (MPa)"))
    strain, stress = peak_of(curve)
    figure.axes[0].annotate(
        f"{stress / 1e6:.3g} MPa", (1e3 * strain, stress / 1e6), (8, -3), textcoords="offset points"
    )
    return figure


def cohesive_figure(law: Floats) -> Figure:
    return _from_origin(law, (1e3, 1e-6), ("separation (mm)", "traction (MPa)"))


def sieve_curve(aggregate: Aggregate, diameters: Floats, volume: float, dim: int) -> Floats:
    """Rows of diameter, share passing as placed, and share passing as asked (3, grains), rising.

    Shares are of all aggregate, so the placed curve starts from the fines that are not placed.
    """
    diameters = np.sort(diameters)
    placed = np.cumsum(ball_volume(diameters, dim)) / (aggregate.fraction * volume)
    return np.stack([diameters, passing(aggregate, np.array(aggregate.d_min)) + placed, passing(aggregate, diameters)])


def sieve_figure(curve: Floats, is_measured: bool) -> Figure:
    figure, (axes,) = new_figure()
    axes.plot(1e3 * curve[0], 100 * curve[2], color="0.6", lw=3, label="measured" if is_measured else "Fuller")
    axes.step(1e3 * curve[0], 100 * curve[1], where="post", color=PALETTE[0], lw=1, label="as placed")
    axes.set(xscale="log", xlabel="diameter (mm)", ylabel="passing (% of all aggregate)")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 4, 6, 8)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.minorticks_off()
    axes.legend()
    return figure
