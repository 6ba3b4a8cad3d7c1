"""`results.csv` and `curves.csv`, written row by row from the store."""

import csv
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oasprep.inputs.aggregate import Table
from oasprep.inputs.case import Case
from oasprep.study.plan import Plan
from oasprep.study.store import Store
from solver_adapter.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

SCALARS = {
    "fracture": (
        *("converged", "peak_stress", "strain_at_peak", "work", "dissipated", "fracture_energy", "h", "iterations"),
        *("verdict", "bands", "band_area", "band_angle", "boundary_share"),
        *("cohesive_energy", "bulk_dissipation", "separation_reached", "traction_left", "changed_grains"),
    ),
    "elastic": ("converged", "young", "poisson", "h"),
}
_ANGLES = ("angle", "azimuth", "polar")


def csv_cell(value: object) -> object:
    """A value for a CSV cell; text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, str):
        text = " ".join(value.split())
        return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
    return json.dumps(value) if isinstance(value, list | tuple | dict) else value


def _value(case: Case, key: str) -> object:
    section, name = key.split(".")
    value = getattr(getattr(case, section), name, None)
    return Path(value.source).name if isinstance(value, Table) else value


def _angles(direction: list[float]) -> list[float | None]:
    azimuth = round(math.atan2(direction[1], direction[0]), 12)
    if len(direction) == 2:
        return [azimuth, None, None]
    return [None, azimuth, round(math.atan2(math.hypot(*direction[:2]), direction[2]), 12)]


@contextmanager
def _replacing(path: Path) -> Iterator[Any]:
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", newline="", encoding="utf-8") as file:
            yield csv.writer(file, lineterminator="\n")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_tables(plan: Plan, store: Store) -> dict[str, int]:
    """Write both tables in the plan's order, and count the rows by status."""
    counts, keys, scalars = {"ok": 0, "failed": 0}, plan.swept_keys, SCALARS[plan.kind]
    with _replacing(store.folder / "results.csv") as results, _replacing(store.folder / "curves.csv") as curves:
        results.writerow(["run", "sweep", *keys, "status", *scalars, *_ANGLES, "warnings", "reason"])
        curves.writerow(["run", "step", "strain", "stress"])
        for run in plan.runs():
            record = store.load(run.key) or {"status": "failed", "reason": "the run has no results yet"}
            summary = record.get("summary", {"converged": False, "direction": run.case.load.unit_vector(run.case.dim)})
            row = [run.key, run.sweep, *(_value(run.case, key) for key in keys)]
            row += [record["status"], *map(summary.get, scalars), *_angles(summary["direction"])]
            results.writerow(map(csv_cell, [*row, " ".join(summary.get("warnings", ())), record["reason"]]))
            curves.writerows(
                (run.key, step, *point) for step, point in enumerate(zip(*record.get("curve", ()), strict=True), 1)
            )
            counts[record["status"]] += 1
    return counts


def read_results(folder: Path) -> "pd.DataFrame":
    import pandas as pd

    if not (folder / "results.csv").is_file():
        raise InputError(str(folder), "the study has no results.csv yet", "Finish it with 'oasprep study'.")
    table = pd.read_csv(folder / "results.csv", dtype={"sweep": str, "reason": str})
    if "verdict" in table:  # format 1 has fewer columns
        table = table.assign(**{column: math.nan for column in SCALARS["fracture"] if column not in table})
    return table
