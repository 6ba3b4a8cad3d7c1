"""Everything that is written for one solved deck: summary, curves, figures, fields and the report."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from oasprep.deck.context import Context
from oasprep.deck.templates import render
from oasprep.inputs.case import Case
from oasprep.post import curves
from oasprep.post.band_law import BandLaw
from oasprep.post.summary import Summary, summarize
from oasprep.report import folders, plotting, vtk
from oasprep.report.crack_figure import Cracks, crack_figure, ties_figure
from oasprep.report.curve_figures import cohesive_figure, stress_strain_figure
from oasprep.report.headline import headline
from oasprep.report.sieve_figure import sieve_curve, sieve_figure
from solver_adapter.arrays import Floats
from solver_adapter.deck.model import Deck, NodeKind
from solver_adapter.errors import SolutionError
from solver_adapter.reference.elastic import ElasticModel
from solver_adapter.results import Results
from solver_adapter.text import write_atomically

OUTPUTS = (
    *(
        "summary.json",
        "report.html",
        "curve.csv",
        "cohesive.csv",
        "band.csv",
        "fields/facets.vtu",
        "fields/contacts.vtu",
    ),
    *folders.figure_files("stress_strain", "cracks", "cohesive", "sieve", "ties"),
)


def write_columns(path: Path, names: list[str], columns: Floats) -> None:
    rows = [",".join(names), *(",".join(map(repr, row)) for row in columns.T.tolist())]
    write_atomically(path, "\n".join(rows) + "\n")


def write_run_report(
    folder: Path, deck: Deck, context: Context, outcome: tuple[Results, str, str | None], templates: Path | None = None
) -> Summary:
    """`outcome` is the results, the solver's name, and the run's problem, if any."""
    results = outcome[0]
    summary, law = summarize(deck, context, *outcome)
    folders.remove(folder, OUTPUTS)
    write_atomically(folder / "summary.json", json.dumps(summary, indent=2) + "\n")
    with plotting.styled():
        try:
            figures = (
                _result_figures(folder, deck, context, results, summary, law) if context.kind == "fracture" else []
            )
        except SolutionError:
            if summary["converged"]:
                raise
            figures = []  # a failed run may leave nothing that can be drawn
        pictures = [
            plotting.save(figure, folder / "figures", *text) for figure, *text in figures + _cell_figures(deck, context)
        ]
    page = render(
        "report.html", templates, summary=summary, headline=headline(summary), pictures=pictures, audit=context.audit
    )
    write_atomically(folder / "report.html", page)
    return summary


def _result_figures(
    folder: Path, deck: Deck, context: Context, results: Results, summary: Summary, law: BandLaw | None
) -> list[Any]:
    figures: list[Any] = []
    normal, fields, gauge = np.array(context.normal), results.fields(), deck.stress_gauge
    if results.stress is not None and results.strain is not None:
        curve = curves.load_curve(results, np.array(context.direction))
        write_columns(folder / "curve.csv", ["strain", "stress"], curve)
        figures.append(
            (stress_strain_figure(curve), "stress_strain", "Macroscopic stress against strain, a dot per step.")
        )
    if len(fields.get("crack_opening", ())) == len(deck.contacts.nodes):
        cracks = Cracks(deck.nodes.position, deck.contacts, fields["crack_opening"], normal)
        caption = "Cracks at the last step" + (", seen along the crack and from above it." if deck.dim == 3 else ".")
        figures.append((crack_figure([cracks], tilts=(0.08, 0.7)), "cracks", caption))
        vtk.write_fields(folder / "fields", deck, fields, results.displacements(deck.dim))
    if summary["peak_stress"] is not None and summary["dissipated"] and gauge and context.crack_area:
        stiffness = ElasticModel(deck).stiffness(1e-8)
        whole = curves.cohesive_law(results, stiffness, normal, 1 / (gauge.multiplier * context.crack_area))
        write_columns(folder / "cohesive.csv", ["separation", "traction"], whole)
        if law:
            write_columns(folder / "band.csv", ["separation", "traction"], np.stack([law.separation, law.traction]))
            caption = "The band's cohesive law from the peak on. The area under it is the cohesive energy."
            figures.insert(0, (cohesive_figure(law), "cohesive", caption))
    return figures


def _cell_figures(deck: Deck, context: Context) -> list[Any]:
    figures: list[Any] = []
    case = Case.model_validate(context.case) if context.case else None
    if case and not (case.aggregate.grains or case.geometry.deck):
        is_grain = deck.nodes.kind == NodeKind.PARTICLE
        if context.has_walls:
            is_grain[[node for part in context.parts for node in part["nodes"]]] = False
        else:
            is_grain &= (deck.nodes.position < case.geometry.size).all(axis=1)
        curve = sieve_curve(case.aggregate, 2 * deck.nodes.radius[is_grain], case.domain_volume, deck.dim)
        figures.append((sieve_figure(curve, case.aggregate), "sieve", "The sieve curve of the grains."))
    if parts := [part for part in context.parts if part["nodes"]]:
        caption = "What is tied to what. Nodes of one colour face each other; hollow ones are not tied node by node."
        figures.append((ties_figure(deck.nodes.position, parts), "ties", caption))
    return figures
