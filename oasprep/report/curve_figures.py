"""The curves of one run."""

import numpy as np
from matplotlib.figure import Figure

from oasprep.post.band_law import BandLaw
from oasprep.post.curves import peak_of
from oasprep.report.plotting import PALETTE, new_figure
from solver_adapter.arrays import Floats


def stress_strain_figure(curve: Floats) -> Figure:
    figure, (axes,) = new_figure()
    axes.plot(*(np.pad(curve, ((0, 0), (1, 0))) * [[1e3], [1e-6]]), "o-", color=PALETTE[0], markersize=2)
    axes.set(xlabel="strain along the load (10⁻³)", ylabel="stress along the load (MPa)")
    axes.grid(color="0.92")
    strain, stress = peak_of(curve)
    axes.annotate(f"{stress / 1e6:.3g} MPa", (1e3 * strain, stress / 1e6), (8, -3), textcoords="offset points")
    return figure


def cohesive_figure(law: BandLaw) -> Figure:
    figure, (axes,) = new_figure()
    separation, traction = 1e3 * law.separation, 1e-6 * law.traction
    axes.fill_between(separation, traction, color=PALETTE[0], alpha=0.12, linewidth=0)
    axes.plot(separation, traction, "o-", color=PALETTE[0], markersize=2)
    axes.text(0.95, 0.92, f"{law.energy:.3g} J/m²", transform=axes.transAxes, ha="right", color=PALETTE[0])
    axes.set(xlabel="separation of the band (mm)", ylabel="traction (MPa)", ylim=(0, None))
    axes.grid(color="0.92")
    return figure
