"""The search: a few pilot runs, a fit on many seeds, and a check on others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from oasprep.calibration.laboratory import Laboratory, Sample
from oasprep.calibration.stiffness import StiffnessCurves
from oasprep.calibration.strength import StrengthModel
from oasprep.calibration.targets import Targets, shown
from oasprep.deck.materials import base_materials, snap_back
from oasprep.deck.problem import build_problem, specimen_of
from oasprep.geometry.cell import Cell
from oasprep.inputs.case import Case, Material
from solver_adapter.errors import InputError

# The energy of one square scatters by a tenth, and that of a cube by a twentieth.
DEFAULT_SEEDS = {2: 40, 3: 16}
_SEED_OFFSET = 1000  # so that the case's own seed, and those near it, stay fresh
_MOST_PILOTS, _SETTLED = 6, 0.1  # pilots end once no parameter changes by more than this share
_MOST_CHECKS = 3
_LONGER_CONTACTS = 1.2  # other seeds may have contacts this much longer than the case's own


@dataclass(frozen=True)
class Fit:
    """`check` is the final material on seeds that the fit has not seen."""

    check: Sample
    fit_seeds: list[int]


def misses(sample: Sample, targets: Targets) -> list[str]:
    return [
        name
        for name, value in targets.values.items()
        if abs(sample.values[name].mean() - value) > targets.tolerance(name)
    ]


def has_one_cell(case: Case) -> bool:
    """Whether every seed gives the same cell."""
    return bool(case.geometry.deck or (case.aggregate.grains and case.geometry.surface == "rough"))


def fit_material(laboratory: Laboratory, cell: Cell, seeds_per_stage: int) -> Fit:
    """`cell` is that of the case's own seed. A check that misses joins the fit, and a larger one follows."""
    case, targets = laboratory.case, laboratory.targets
    unused: Iterator[int] = count(case.geometry.seed + _SEED_OFFSET)

    def new_seeds(number: int) -> list[int]:
        return [case.geometry.seed] if has_one_cell(case) else list(islice(unused, number))

    material, pilot_seeds = case.material or Material(), new_seeds(max(seeds_per_stage // 8, 2))
    stiffness = StiffnessCurves.measured(laboratory, material, pilot_seeds[:2])
    strength = StrengthModel(case.dim, 2 * float(cell.radii.max()) or case.aggregate.d_max, targets)

    def improved(material: Material, samples: Sequence[Sample]) -> Material:
        material = _rounded(strength.fitted(stiffness.fitted(material, targets, samples), samples))
        if targets.has("tensile_strength", "fracture_energy", "compressive_strength"):
            _refuse_snap_back(case.model_copy(update={"material": material}), cell, targets)
        return material

    def measured(stage: str, material: Material, seeds: list[int]) -> Sample:
        return laboratory.measure(stage, material, seeds, stiffness.modulus(material))

    material = improved(material, [])
    if targets.has("tensile_strength", "fracture_energy"):  # whatever else is wrong with the case shows here
        build_problem(specimen_of(case.model_copy(update={"material": material}), cell))
    for number in range(1, _MOST_PILOTS + 1):
        before, material = material, improved(material, [measured(f"Pilot {number}", material, pilot_seeds)])
        if np.abs(np.log([material.ft / before.ft, material.Gt / before.Gt])).max() < _SETTLED:
            break
    samples = [measured("Fit", material, new_seeds(seeds_per_stage))]
    for number in range(1, _MOST_CHECKS + 1):
        material = improved(material, samples)
        samples.append(measured(f"Check {number}", material, new_seeds(number * seeds_per_stage)))
        if not misses(samples[-1], targets):
            break
    return Fit(samples[-1], sorted({*pilot_seeds, *(seed for sample in samples[:-1] for seed in sample.seeds)}))


def _rounded(material: Material) -> Material:
    """To four digits, so that a resumed fit asks for the same runs, and the written case has the very material."""
    return Material(**{name: float(f"{value:.4g}") for name, value in material.model_dump(exclude_none=True).items()})


def _refuse_snap_back(case: Case, cell: Cell, targets: Targets) -> None:
    """A long contact of a brittle material would store more energy than it can spend."""
    (material,) = base_materials(case)
    longest = float(cell.geometry.length.max()) * (1 if has_one_cell(case) else _LONGER_CONTACTS)
    if longest < material.longest_contact:
        return
    if not targets.has("fracture_energy") or not material.longest_contact:
        if refusal := snap_back(cell, (material,)):
            raise refusal
        return
    energy = targets.values["fracture_energy"]
    least = shown("fracture_energy", energy * longest / material.longest_contact)
    cause = f"at {shown('fracture_energy', energy)}, contacts of {1e3 * longest:.2g} mm would snap back"
    remedy = (
        f"Beside the other targets, this cell reaches about {least} and more. Finer grains or a lower ν reach less."
    )
    raise InputError("target.fracture_energy", cause, remedy)
