"""The bundled solver beside OAS: the same decks, tolerance 1e-3, one thread, processor time of whole processes.

OAS gets the fastest of its settings for each deck, among those with which it converges. The errors are against
secant iterations at a tolerance of 1e-5. Usage: python benchmarks/against_oas.py [squares] [cubes] [large]
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from common import OASPREP, cube, print_hardware, print_table, square, timed

import oasprep
from oasprep.deck.files import deck_files, write_files
from oasprep.deck.solving import solve_in_memory
from solver_adapter.deck.model import Deck
from solver_adapter.deck.reader import read_deck
from solver_adapter.oas import find_oas
from solver_adapter.options import SolverOptions
from solver_adapter.results import Results, find_problem

EACH_STEP = {"stiffness_matrix_step_update": "0"}
# Renewing the matrix every 5, 10 or 20 iterations is slower, and so is the direct solver in 3D.
DIRECT = [{"solver_type": "EigenLDLT"} | update for update in (EACH_STEP, {"stiffness_matrix_iter_update": "40"})]
ITERATIVE = [{"solver_type": "EigenConj", "conj_grad_precision": "0.1"} | EACH_STEP]
ANGLES = np.linspace(0.1, 1.47, 8).tolist()
GROUPS: dict[str, tuple[str, list[dict[str, Any]], list[dict[str, str]]]] = {
    "squares": (
        "200 mm squares",
        [square(seed, angle, name) for name in ("periodic", "tessellation") for seed, angle in enumerate(ANGLES, 1)],
        DIRECT,
    ),
    "cubes": ("50 mm cubes", [cube(0.05, seed) for seed in (1, 2, 3)], ITERATIVE),
    "large": ("100 mm cube", [cube(0.1)], ITERATIVE),
}


def fastest_oas(deck: Deck, folder: Path, settings: list[dict[str, str]]) -> tuple[float, Results]:
    runs = []
    for number, tuning in enumerate(settings):
        copy = folder / f"oas-{number}"
        write_files(copy, deck_files(replace(deck, settings=replace(deck.settings, tuning=tuple(tuning.items())))))
        try:
            seconds = timed([find_oas(), "-j", 1, copy / "master.inp"], of_processor=True)[0]
        except subprocess.CalledProcessError:
            continue
        results = Results.in_folder(copy / "results")
        problem = find_problem(results, deck)
        print(f"{folder.name} {tuning}: {seconds:.1f} s {problem or ''}", file=sys.stderr, flush=True)
        if problem is None:
            runs.append((seconds, results))
    return min(runs, key=lambda run: run[0])


def bundled(folders: list[Path]) -> tuple[float, float]:
    """The median of three runs of one `oasprep solve`."""
    runs = []
    for _ in range(3):
        for folder in folders:
            shutil.rmtree(folder / "results", ignore_errors=True)
        runs.append(timed([*OASPREP, "solve", *folders], of_processor=True))
    return statistics.median(runs)


def errors(solutions: list[Results], references: list[Results]) -> str:
    """Mean and largest error in final work, then in stress over the curve as a share of the peak."""
    pairs = list(zip(solutions, references, strict=True))
    work = [abs(a.solver["work"][-1] / b.solver["work"][-1] - 1) for a, b in pairs]
    stress = [np.abs(a.stress - b.stress).max() / np.abs(b.stress).max() for a, b in pairs]
    return "; ".join(f"{100 * np.mean(each):.2f} ({100 * np.max(each):.2f})" for each in (work, stress))


def measure(scratch: Path, group: str) -> Iterator[list[str]]:
    label, cases, settings = GROUPS[group]
    folders = [oasprep.write_deck(case, scratch / f"{group}-{n}").parent for n, case in enumerate(cases)]
    decks = [read_deck(folder) for folder in folders]
    timed([*OASPREP, "solve", folders[0]])  # warms the cache
    oas = [fastest_oas(deck, folder, settings) for deck, folder in zip(decks, folders, strict=True)]
    oas_seconds = statistics.mean(seconds for seconds, _ in oas)
    timings = {"one process each": statistics.mean(bundled([folder])[0] for folder in folders)}
    seconds, megabytes = bundled(folders)
    timings = {"one process": seconds / len(folders)} | (timings if len(folders) > 1 else {})
    ours = [Results.in_memory({p.name: p.read_text() for p in (f / "results").glob("*.out")}) for f in folders]
    tight = (replace(deck, settings=replace(deck.settings, tolerances=(1e-5,) * 3)) for deck in decks)
    references = [solve_in_memory(deck, SolverOptions(method="secant")) for deck in tight]
    accuracy = [errors(ours, references), errors([results for _, results in oas], references)]
    for how, seconds in timings.items():
        speed = [f"{oas_seconds:.1f}", f"{seconds:.3f}", f"{oas_seconds / seconds:.1f}", f"{megabytes:.0f}"]
        yield [f"{len(cases)} × {label}, {how}", *speed, *accuracy]


if __name__ == "__main__":
    print_hardware()
    with tempfile.TemporaryDirectory() as temporary:
        print_table(
            ["decks", "OAS, s per deck", "bundled, s", "ratio", "MB", "bundled error, %", "OAS error, %"],
            (row for name in sys.argv[1:] or GROUPS for row in measure(Path(temporary), name)),
        )
