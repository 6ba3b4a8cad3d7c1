"""The curves of one run."""

import numpy as np
from matplotlib.figure import Figure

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
