"""Finding the crack's normal by a pilot run."""

from dataclasses import replace

import numpy as np

from oasprep.deck.problem import Problem, Specimen, build_problem
from oasprep.deck.solving import solve_in_memory
from oasprep.inputs.case import Boundary
from oasprep.post.band_normal import band_normal
from oasprep.post.curves import load_curve
from solver_adapter.arrays import Floats
from solver_adapter.deck.model import DISSIPATION_FILE
from solver_adapter.errors import SolutionError
from solver_adapter.options import Progress, SolverOptions, no_progress

_PILOT_SHARE = 0.5  # of the steps; graded ones pass the peak well before this


def prepare(specimen: Specimen, kind: str, options: SolverOptions, progress: Progress = no_progress) -> Problem:
    """The specimen's problem, after a pilot run if its normal is "auto"."""
    is_auto = specimen.case.boundary.normal == "auto"
    return build_problem(specimen, kind, find_normal(specimen, options, progress) if is_auto else None)


def find_normal(specimen: Specimen, options: SolverOptions, progress: Progress) -> Floats:
    """Load the cell under periodic conditions past its peak, and read the band from the damage at the peak.

    Up to the peak no band crosses the boundary, so those conditions do not yet bend it to the cell's axes.
    """
    load, case = specimen.load, specimen.case.model_copy(update={"boundary": Boundary(type="periodic")})
    for steps in sorted({int(np.ceil(_PILOT_SHARE * len(load.values))), len(load.values)}):
        deck = build_problem(replace(specimen, case=case, load=replace(load, values=load.values[:steps]))).deck
        exporters = tuple(replace(each, every_step=1) for each in deck.exporters if each.file == DISSIPATION_FILE)
        results = solve_in_memory(replace(deck, exporters=exporters), options, progress)
        strain, stress = np.abs(load_curve(results, load.direction))
        # The stress also falls on unloading, but then so does the strain.
        softening = (stress < 0.95 * np.maximum.accumulate(stress)) & (strain >= np.maximum.accumulate(strain))
        if softening.any():
            peak = 1 + int(stress[: softening.argmax()].argmax())
            return band_normal(deck.geometry, results.fields(peak)["dissipated_energy"])
    raise SolutionError(
        'boundary.normal = "auto": no band forms, as the cell does not soften under this load. '
        "Raise load.strain, or give the normal as a vector."
    )
