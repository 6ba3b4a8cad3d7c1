"""The numbers of one run, in SI."""

import math
from dataclasses import asdict
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from platform import python_version
from typing import Any

import numpy as np

from oasprep.deck.context import FORMAT_VERSION, Context
from oasprep.post import bands, curves
from solver_adapter.deck.model import Deck
from solver_adapter.results import Results

Summary = dict[str, Any]

_DISTRUST = {
    bands.SEVERAL_BANDS: "The cell has cracked in several bands, so the work overstates that of one crack.",
    bands.SPURIOUS: "The crack is spurious, at the boundary, so the work is not that of a crack through the cell.",
    bands.NOT_LOCALIZED: "No band has formed, so the work is no measure of the fracture energy.",
}
_LEAST_OPEN = 0.15  # share of the peak stress above which a crack still counts as bridged


@cache
def versions() -> dict[str, str]:
    found = {"python": python_version()}
    for package in ("oasprep", "numpy", "scipy", "numba"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "not installed"
    return found


def summarize(deck: Deck, context: Context, results: Results, solver: str, problem: str | None = None) -> Summary:
    """The content of `summary.json`. A run with a `problem` keeps the keys, without values that might mislead."""
    summary: Summary = {"format_version": FORMAT_VERSION, "kind": context.kind, "converged": problem is None}
    warnings: list[str] = []
    if context.kind == "elastic":
        numbers = dict.fromkeys(("young", "poisson", "stiffness"))
        if problem is None:
            stiffness = curves.stiffness_of(results)
            numbers = dict(zip(numbers, (*curves.isotropic_fit(stiffness), stiffness.tolist()), strict=True))
    else:
        numbers, warnings = _fracture_numbers(deck, context, results if problem is None else Results.in_memory({}))
    return summary | numbers | {
        "h": context.h,
        "normal": context.normal,
        "direction": context.direction,
        "problem": problem,
        "warnings": context.warnings + warnings,
        "solver": solver,
        "case": context.case,
        "versions": versions(),
    }  # fmt: skip


def _fracture_numbers(deck: Deck, context: Context, results: Results) -> tuple[Summary, list[str]]:
    names = ("peak_stress", "strain_at_peak", "work", "dissipated", "fracture_energy", "iterations")
    numbers: Summary = dict.fromkeys((*names, *bands.Pattern.__dataclass_fields__))
    warnings = []
    numbers |= {name: float(results.solver[name][-1]) for name in ("work", "dissipated") if name in results.solver}
    if "iterations" in results.solver:
        numbers["iterations"] = int(results.solver["iterations"].sum())
    if numbers["dissipated"] is not None and context.crack_area:
        numbers["fracture_energy"] = numbers["dissipated"] / context.crack_area
    fields = results.fields()
    if "damage" in fields and context.crack_area:
        lost = bands.strength_lost(deck, fields["damage"])
        pattern = bands.measure_pattern(deck, context, lost, fields.get("dissipated_energy"))
        numbers |= asdict(pattern)
        warnings += [_DISTRUST[pattern.verdict]] if pattern.verdict in _DISTRUST else []
    if results.stress is not None and results.strain is not None:
        curve = curves.load_curve(results, np.array(context.direction))
        numbers["strain_at_peak"], numbers["peak_stress"] = curves.peak_of(curve)
        left = curve[1, np.abs(curve[0]).argmax()] / (numbers["peak_stress"] or math.inf)
        if numbers["verdict"] == bands.ONE_BAND and left > _LEAST_OPEN:
            warnings.append(
                f"The crack still carries {left:.0%} of the peak stress, so the fracture energy is incomplete."
            )
    return numbers, warnings
