"""Solving a problem without keeping its files, and finding the crack's normal by a pilot run."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from oasprep.case import Boundary
from oasprep.post.band_normal import band_normal
from oasprep.post.curves import load_curve
from oasprep.problem import Problem, Specimen, build_problem
from oasprep.rendering import deck_files
from solver_adapter.arrays import Floats
from solver_adapter.deck.model import DISSIPATION_FILE, Deck
from solver_adapter.deck.reader import inspect_deck
from solver_adapter.errors import SolutionError
from solver_adapter.options import Progress, SolverOptions, no_progress
from solver_adapter.reference.solve import solve_bundled
from solver_adapter.results import Results
from solver_adapter.solving import solve_reading

_PILOT_SHARE = 0.5  # of the steps; graded ones pass the peak well before this


def write_files(folder: Path, files: dict[str, str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())


def solve_in_memory(deck: Deck, options: SolverOptions, progress: Progress = no_progress) -> Results:
    """The same results as through a folder. Raises `SolutionError` unless every step converges."""
    files: dict[str, str] = {}
    if options.solver == "bundled":
        problem = solve_bundled(deck, options, files.__setitem__, progress)
    else:
        with tempfile.TemporaryDirectory(prefix="oasprep-") as scratch:
            write_files(Path(scratch), deck_files(deck))
            reading = inspect_deck(Path(scratch))
            problem = solve_reading(reading, options, progress)
            problem = problem and problem.replace(f"{reading.results_folder}", "results").replace(scratch, "deck")
            files = {path.name: path.read_text(errors="replace") for path in reading.results_folder.glob("*.out")}
    if problem:
        raise SolutionError(problem)
    return Results.in_memory(files)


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
