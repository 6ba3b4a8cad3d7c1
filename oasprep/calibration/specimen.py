"""The cell and the load that a calibration uses: the case's own, with what it leaves open chosen for a tension test."""

from oasprep.calibration.targets import Targets
from oasprep.inputs.case import Case
from oasprep.inputs.case_file import Entries
from oasprep.post.softening import HORDIJK_END
from solver_adapter.errors import InputError

_USUAL_OPENING = 0.2e-3
_LEAST_OPENING = 1.5  # in fracture energy / tensile strength; a crack that stays narrower has spent little of it


def choices_for(case: Case, written: Entries, targets: Targets) -> Entries:
    """Entries to add to the `written` ones."""
    chosen: Entries = {}
    is_open = not (case.is_round or case.geometry.deck or case.aggregate.grains) and "boundary.type" not in written
    if is_open and "geometry.surface" not in written and "geometry.boundary_diameter" not in written:
        chosen["geometry.surface"] = "rough"
    if is_open and (chosen or case.geometry.surface == "rough"):
        chosen["boundary.type"] = "seamless"
    if "load.strain" not in written and "load.opening" not in written:
        chosen["load.opening"] = f"{1e3 * _whole_opening(targets):.3g} mm"
        if "load.lateral" not in written:
            chosen["load.lateral"] = "free"
    return chosen


def _whole_opening(targets: Targets) -> float:
    if targets.curve is not None:
        return float(targets.curve[0, -1])
    if targets.has("fracture_energy") and targets.has("tensile_strength"):
        return HORDIJK_END * targets.values["fracture_energy"] / targets.values["tensile_strength"]
    return _USUAL_OPENING


def check_load(case: Case, targets: Targets) -> None:
    """Refuse a load that cannot show the tensile targets."""
    load = case.load
    if not targets.has("tensile_strength", "fracture_energy"):
        return
    key, stretch = "load.opening" if load.opening else "load.strain", load.strain_components.get("xx", 0)
    if stretch * max(load.path) <= 0 or stretch < 0:
        raise InputError(key, "it does not pull along the load, as the tensile targets need", "Leave it out.")
    if targets.has("fracture_energy") and targets.has("tensile_strength") and targets.curve is None:
        width = case.geometry.size * max(map(abs, load.unit_vector(case.dim)))
        reached = max(load.path) * (load.opening or stretch * width)
        length = targets.values["fracture_energy"] / targets.values["tensile_strength"]
        if reached < _LEAST_OPENING * length:
            cause = f"it opens the crack by {1e3 * reached:.2g} mm, too little to spend the target's fracture energy"
            raise InputError(key, cause, f'Leave it out, or give load.opening = "{1e3 * HORDIJK_END * length:.2g} mm".')
