"""Draw the manual's pictures. Usage: python docs/make_figures.py [FOLDER of the paper's finished studies]"""

import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import oasprep
from oasprep.deck.problem import build_problem, specimen_of
from oasprep.deck.solving import solve_in_memory
from oasprep.report.crack_figure import crack_figure
from oasprep.report.pictures import Cracks
from oasprep.report.plotting import styled
from solver_adapter.options import SolverOptions

FIGURES = Path(__file__).parent / "figures"
SIZES = {"square": 0.2, "circle": 0.225, "cube": 0.07, "sphere": 0.08}
FROM_STUDIES = {
    "elastic_size": ("young", "poisson"),
    "elastic_angle": ("young", "poisson"),
    "fracture_2d": ("relative_work", "peak_stress", "strain_at_peak", "curves", "iterations", "fracture_energy"),
    "circles": ("runs", "curves", "cracks"),
    "fracture_3d": ("relative_work", "strain_at_peak", "curves", "cracks"),
}


def cracks(shape: str, surface: str, condition: str, title: str) -> Cracks:
    load: dict[str, Any] = {"angle": 0.39} if shape in ("square", "circle") else {"azimuth": 1.05, "polar": "45 deg"}
    geometry = {"shape": shape, "surface": surface, "size": SIZES[shape], "seed": 3}
    case = oasprep.load_case({"geometry": geometry, "load": load, "boundary": {"type": condition}})
    problem = build_problem(specimen_of(case))
    results = solve_in_memory(problem.deck, SolverOptions())
    opening, normal = results.fields()["crack_opening"], np.array(problem.context.normal)
    title = title.format(work=results.solver["work"][-1])
    return Cracks(problem.deck.nodes.position, problem.deck.contacts, opening, normal, title)


def save(figure: Figure, name: str) -> None:
    figure.savefig(FIGURES / f"{name}.png", dpi=120, metadata={"Software": None})


def draw_cells() -> None:
    titled = [cracks("square", "smooth", name, f"{name}: {{work:.0f}} J") for name in ("periodic", "tessellation")]
    save(crack_figure(titled), "periodic_and_tessellation")
    entries = [("square", name) for name in ("periodic", "minimal", "aligned", "aligned-weak", "tessellation")]
    entries.append(("circle", "embedded-crack"))
    save(
        crack_figure([cracks(shape, "smooth", name, f"{name}: {{work:.0f}} J") for shape, name in entries]),
        "conditions",
    )
    for box, ball, name in (("square", "circle", "cells_2d"), ("cube", "sphere", "cells_3d")):
        panels = [
            cracks(box, surface, "tessellation", f"{surface} {box}, tessellation") for surface in ("smooth", "rough")
        ]
        save(crack_figure([*panels, cracks(ball, "smooth", "embedded-crack", f"{ball}, embedded-crack")], (0.2,)), name)


if __name__ == "__main__":
    FIGURES.mkdir(exist_ok=True)
    if len(sys.argv) == 1:
        with styled():
            draw_cells()
    else:
        for study, names in FROM_STUDIES.items():
            for each in names:
                shutil.copyfile(Path(sys.argv[1]) / study / "figures" / f"{each}.png", FIGURES / f"{study}_{each}.png")
