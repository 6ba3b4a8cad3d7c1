"""A study's report, from its folder alone."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oasprep.deck.case_source import load_case
from oasprep.deck.problem import cell_of, fitted_cell
from oasprep.deck.templates import render
from oasprep.post import bands
from oasprep.report import plotting
from oasprep.report.crack_figure import crack_figure
from oasprep.report.pictures import Cracks
from oasprep.study import figures
from oasprep.study.laws import mean_laws
from oasprep.study.pole_figure import DENSE_DEGREES
from oasprep.study.statistics import CONDITION, SEED, Layout, lay_out, means, with_relative, without_repeats
from oasprep.study.store import Store
from oasprep.study.tables import csv_cell, read_results
from solver_adapter.errors import InputError
from solver_adapter.text import write_atomically

_MOST_ROWS = 100
# Column, label, and factor from SI.
QUANTITIES = {
    "fracture": (
        ("cohesive_energy", "cohesive energy (J/m²)", 1.0),
        ("work", "work (J)", 1.0),
        ("fracture_energy", "fracture energy, with the bulk (J/m²)", 1.0),
        ("bulk_dissipation", "bulk dissipation (J/m³)", 1.0),
        ("peak_stress", "peak stress (MPa)", 1e-6),
        ("strain_at_peak", "strain at peak (10⁻³)", 1e3),
        ("iterations", "iterations", 1.0),
    ),
    "elastic": (("young", "Young's modulus (GPa)", 1e-9), ("poisson", "Poisson's ratio", 1.0)),
}
_CAPTIONS = {
    "cohesive_energy": "The area under the band's cohesive law, over the runs with one band.",
    "relative_work": "Work over that of the periodic square or cube along an axis, or else of the first line.",
    "fracture_energy": "Dissipated energy per area of one plane crack, which corrects it by h.",
    "iterations": "Iterations in all steps of a run.",
}
_OF_POLES = (
    " Each mark is a direction that was run, seen from z in an equal-area projection. "
    f"The colour is only filled in between many directions within {DENSE_DEGREES}° of each other."
)


def _with_true_energies(table: pd.DataFrame) -> pd.DataFrame:
    """Where no band opens, energy per crack area is no result."""
    has_no_crack = table["verdict"].isin((bands.CRUSHED, bands.NOT_LOCALIZED))
    return table.assign(fracture_energy=table["fracture_energy"].mask(has_no_crack))


def _quantities(layout: Layout, kind: str) -> list[tuple[str, str, float]]:
    return [each for each in QUANTITIES[kind] if layout.table[each[0]].notna().any()]


def layout_of(table: pd.DataFrame, about: dict[str, Any]) -> Layout:
    """Of the solved runs in a study's `table`, of which there must be one."""
    layout = lay_out(without_repeats(table[table["status"] == "ok"]), about["swept_keys"])
    if about["kind"] != "fracture":
        return layout
    return replace(layout, table=with_relative(_with_true_energies(layout.table), ["work"]))


def write_study_report(store: Store, templates: Path | None = None) -> Path:
    about, table = store.about, read_results(store.folder)
    solved, failed = table[table["status"] == "ok"], table[table["status"] != "ok"]
    pictures, overview = [], None
    if len(solved):
        layout = layout_of(table, about)
        _write_table(store.folder / "means.csv", table_of_means(layout, about["kind"]))
        overview = overview_of(layout, about["kind"])
        with plotting.styled():
            pictures = [
                plotting.save(figure, store.folder / "figures", *text)
                for figure, *text in _figures(store, layout, about["kind"])
            ]
    page = render(
        "study.html",
        templates,
        name=about["name"],
        kind=about["kind"],
        total=len(table),
        failed=len(failed),
        untrusted=int((solved["verdict"] != bands.ONE_BAND).sum()) if "verdict" in solved else 0,
        lawless=int((solved["cohesive_energy"].isna() & (solved["verdict"] == bands.ONE_BAND)).sum())
        if "verdict" in solved
        else 0,
        failures=failed[["run", "reason"]][:_MOST_ROWS].to_numpy().tolist(),
        overview=overview,
        pictures=pictures,
    )
    write_atomically(store.folder / "report.html", page)
    return store.folder / "report.html"


def table_of_means(layout: Layout, kind: str) -> pd.DataFrame:
    by = ["panel", "line", *layout.axes]
    columns = [column for column, _, _ in _quantities(layout, kind)] + ["relative_work"] * (kind == "fracture")
    tidy = pd.concat([means(layout.table, by, column).assign(quantity=column) for column in columns], ignore_index=True)
    return tidy[[*by, "quantity", "mean", "ci", "count"]]


def table_of_laws(store: Store, layout: Layout) -> pd.DataFrame:
    """A law is the mean over all directions."""
    swept = [column for column in layout.axes if column not in ("angle", "azimuth", "polar")]
    return mean_laws(layout.table, ["panel", "line", *swept], lambda key: np.array(store.record(key)["law"]))


def _write_table(path: Path, table: pd.DataFrame) -> None:
    as_text = table.assign(panel=table["panel"].map(csv_cell), line=table["line"].map(csv_cell))
    write_atomically(path, as_text.to_csv(index=False, lineterminator="\n"))


def overview_of(layout: Layout, kind: str) -> tuple[list[str], list[list[str]]]:
    """A row per line, over all its directions."""
    rows = []
    for (panel, line), runs in list(layout.table.groupby(["panel", "line"], sort=False))[:_MOST_ROWS]:
        row = [f"{panel}, {line}".strip(", ") or "all", str(len(runs))]
        for column, _, scale in _quantities(layout, kind):
            mean, ci = scale * means(runs, [], column)[["mean", "ci"]].iloc[0]
            interval = f"\xa0±\xa0{float(f'{ci:.2g}'):g}" if np.isfinite(ci) else ""
            row.append(f"{mean:.4g}{interval}" if np.isfinite(mean) else "none")
        if kind == "fracture":
            row.append(
                ", ".join(f"{share:.0%} {name}" for name, share in runs["verdict"].value_counts(normalize=True).items())
            )
        rows.append(row)
    return [
        "runs of",
        "count",
        *(label for _, label, _ in _quantities(layout, kind)),
        *["verdicts"] * (kind == "fracture"),
    ], rows


def _figures(store: Store, layout: Layout, kind: str) -> Iterator[tuple[Any, str, str]]:
    draw = figures.pole_figures if len(layout.axes) == 2 else figures.against_axis
    is_angular = bool({"angle", "azimuth", "polar"} & set(layout.axes))
    if kind == "fracture" and len(laws := table_of_laws(store, layout)):
        _write_table(store.folder / "law.csv", laws)
        yield figures.law_figure(laws), "law", "The mean cohesive law of the runs with one band; law.csv holds it."
    for column, label, scale in _quantities(layout, kind):
        if column == "bulk_dissipation":
            continue
        if column == "work" and is_angular:
            column, label = "relative_work", "relative work"
        figure = draw(layout, column, label, scale, with_h=column == "relative_work")
        yield figure, column, _CAPTIONS.get(column, f"Mean {label}.") + _OF_POLES * (len(layout.axes) == 2)
    if kind != "fracture":
        return
    if is_angular and len(layout.axes) == 1:
        yield (
            figures.scatter_of_runs(layout, "relative_work", "relative work"),
            "runs",
            "The relative work of every run.",
        )
    curves = figures.mean_curves(layout, lambda key: store.record(key)["curve"])
    yield curves, "curves", "Mean curves, with one standard deviation around them."
    title, runs = figures.telling_directions(layout)[0]
    first_seed = runs[runs[SEED] == runs[SEED].iloc[0]] if SEED in runs else runs
    try:
        patterns = [_cracks(store, run) for _, run in first_seed.drop_duplicates("line")[:8].iterrows()]
    except InputError:
        return  # the deck that the cell came from has moved
    yield crack_figure(patterns, tilts=(0.12,)), "cracks", f"Cracks in one geometry. {title}"


def _cracks(store: Store, run: pd.Series) -> Cracks:
    record = store.record(run["run"])
    case, normal = load_case(record["case"]), np.array(record["summary"]["normal"])
    cell = fitted_cell(case, cell_of(case), normal)
    opening = np.zeros(len(cell.contacts.nodes))
    opening[record["cracks"]["contact"]] = record["cracks"]["opening"]
    title = f"{run['line'] or run.get(CONDITION, '')}: {run['verdict']}".strip(": ")
    return Cracks(cell.vertices, cell.contacts, opening, normal, title)
