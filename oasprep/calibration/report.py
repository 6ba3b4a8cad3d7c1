"""A calibration's summary, and its report from that summary alone."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oasprep.calibration.case_text import material_keys
from oasprep.calibration.fit import Fit, has_one_cell, misses
from oasprep.calibration.targets import QUANTITIES, Targets
from oasprep.deck.context import FORMAT_VERSION
from oasprep.deck.templates import render
from oasprep.inputs.case import Case, Material
from oasprep.post import softening
from oasprep.post.summary import LEAST_OPEN, versions
from oasprep.report.drawing import Drawing
from oasprep.study.laws import mean_law
from oasprep.study.statistics import means
from solver_adapter.arrays import Floats
from solver_adapter.text import write_atomically

Summary = dict[str, Any]


def _estimate(values: Floats) -> dict[str, Any]:
    mean, ci = means(pd.DataFrame({"value": values, "geometry.seed": range(len(values))}), [], "value")[
        ["mean", "ci"]
    ].iloc[0]
    return {"reached": mean, "ci": ci if np.isfinite(ci) else None, "count": len(values)}


def summary_of(case: Case, targets: Targets, fit: Fit, solver: str) -> Summary:
    """The content of `summary.json`."""
    check, missed = fit.check, misses(fit.check, targets)
    rows = {
        name: {
            "target": value,
            **_estimate(check.values[name]),
            "tolerance": targets.tolerance(name),
            "met": name not in missed,
        }
        for name, value in targets.values.items()
    }
    warnings = ["Every seed gives this same cell, so the fit is checked on no other."] * has_one_cell(case)
    law, shapes = None, {}
    if check.laws:
        runs = pd.DataFrame({"run": range(len(check.laws)), "geometry.seed": range(len(check.laws))})
        law = mean_law(runs, check.laws.__getitem__).fillna(0)[["separation", "traction", "ci"]].to_numpy().T
        shapes = {
            name: softening.distance(law[:2], other) for name, other in _references(rows, law, targets.curve).items()
        }
        if (left := law[1, -1] / law[1, 0]) > LEAST_OPEN:
            warnings.append(f"The crack still carries {left:.0%} of the peak where the load stops. Raise load.opening.")
        if (lawless := len(check.seeds) - len(check.laws)) > 0:
            warnings.append(f"{lawless} of {len(check.seeds)} runs had no single band, and so no fracture energy.")
    return {
        "format_version": FORMAT_VERSION,
        "kind": "calibration",
        "converged": not missed,
        "class": case.target.strength_class if case.target else None,
        "material": check.material.model_dump(exclude_none=True),
        "targets": rows,
        "fit_seeds": fit.fit_seeds,
        "check_seeds": list(check.seeds),
        "shape_errors": shapes,
        "law": None if law is None else law.tolist(),
        "measured_law": None if targets.curve is None else targets.curve.tolist(),
        "warnings": warnings,
        "solver": solver,
        "case": case.model_copy(update={"material": check.material}).as_dict(),
        "versions": versions(),
    }


def _references(rows: dict[str, Any], law: Floats, measured: Floats | None) -> dict[str, Floats]:
    """The laws to compare with. The published ones have the targets' strength and energy, or else the law's own."""
    strength = rows.get("tensile_strength", {}).get("target", law[1, 0])
    energy = rows.get("fracture_energy", {}).get("target", softening.area_under(law))
    separation = np.linspace(0, max(law[0, -1], softening.HORDIJK_END * energy / strength), 300)
    shapes = {"Hordijk": softening.hordijk, "Model Code 2010": softening.bilinear}
    laws = {name: np.stack([separation, shape(separation, strength, energy)]) for name, shape in shapes.items()}
    return laws | ({} if measured is None else {"measured": measured})


def target_rows(summary: Summary) -> list[list[str]]:
    """A header, and each target beside what was reached."""
    rows = [["", "target", "reached", "off by", "seeds", ""]]
    for name, row in summary["targets"].items():
        label, unit, scale, *_ = QUANTITIES[name]
        interval = "" if row["ci"] is None else " +/- {:g}".format(float(f"{scale * row['ci']:.2g}"))
        off = row["reached"] - row["target"]
        rows.append(
            [
                f"{label} ({unit})" if unit else label,
                f"{scale * row['target']:.4g}",
                f"{scale * row['reached']:.4g}{interval}",
                f"{off:+.4f}" if name == "poisson" else f"{100 * off / row['target']:+.1f} %",
                str(row["count"]),
                "met" if row["met"] else "MISSED",
            ]
        )
    return rows


def write_calibration_report(folder: Path, summary: Summary, templates: Path | None) -> Path:
    pictures = []
    if summary["law"]:
        law, measured = np.array(summary["law"]), summary["measured_law"]
        others = _references(summary["targets"], law, np.array(measured) if measured else None)
        caption = "The mean law of the check's seeds, with its 95 % interval. Only its peak and its area were fitted."
        drawing = Drawing("curve_figures.compared_laws_figure", (law, others), "softening", caption)
        pictures.append(drawing.picture().store(folder / "figures"))
    material = material_keys(Material(**summary["material"]))
    page = render(
        "calibration.html", templates, summary=summary, rows=target_rows(summary), material=material, pictures=pictures
    )
    write_atomically(folder / "report.html", page)
    return folder / "report.html"
