"""Users' own grains: brought into the unit box, or refused by row. Also the warnings about a case's tables."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from oasprep.geometry.overlaps import find_overlaps, swallowed_centre
from oasprep.inputs.aggregate import Table
from oasprep.inputs.case import Case
from oasprep.inputs.named_files import LARGEST_SIEVE
from solver_adapter.arrays import Floats
from solver_adapter.errors import InputError

_USUAL_OVERLAP = 0.1  # DEM packings stay well below it
_SAME_SIDE = 1e-4  # as a share of the cell; dumps may have six digits
_NEARLY_SAME_SIDE = 0.01


@dataclass(frozen=True)
class _Placement:
    """All that a case says about its grains. A study has many runs of each, so results are cached by it."""

    table: Table
    dim: int
    size: float
    origin: tuple[float, ...]
    periodic: bool
    is_round: bool

    @staticmethod
    def of(case: Case, table: Table) -> "_Placement":
        origin, periodic = case.aggregate.origin or (0.0,) * case.dim, case.geometry.surface == "rough"
        return _Placement(table, case.dim, case.geometry.size, origin, periodic, case.is_round)

    def scaled(self) -> tuple[Floats, Floats]:
        """Centres and radii in units of the cell, before any is wrapped."""
        rows = np.array(self.table.rows)
        return (rows[:, :-1] - self.origin) / self.size, rows[:, -1] / self.size


def imported_grains(case: Case, table: Table) -> tuple[Floats, Floats]:
    """Centres and radii in the unit box."""
    centres, radii = _checked_grains(_Placement.of(case, table))
    return centres.copy(), radii.copy()


def table_warnings(case: Case) -> list[str]:
    """What a user should know about how the case's tables were read. Raises as `imported_grains` does."""
    aggregate = case.aggregate
    table = aggregate.sieve or aggregate.grains
    warnings = list(table.warnings) if table else []
    if not (table and table.lines):
        idle = [key for key in ("columns", "unit", "sheet") if getattr(aggregate, key) is not None]
        warnings += [f"aggregate.{key} has no effect: the case names no file of sieves or grains." for key in idle]
    if aggregate.sieve and aggregate.sieve.unitless and (largest := aggregate.sieve.rows[-1][0]) > LARGEST_SIEVE:
        warnings.append(
            f"{aggregate.sieve.source}: its sizes have no unit, so its largest sieve is {largest:g} m. "
            'If they are in mm, set aggregate.unit = "mm".'
        )
    if aggregate.grains:
        warnings += _grain_warnings(_Placement.of(case, aggregate.grains))
    return warnings


@lru_cache(maxsize=4)
def _checked_grains(placement: _Placement) -> tuple[Floats, Floats]:
    table, dim, size = placement.table, placement.dim, placement.size
    if not table.rows or any(len(row) != dim + 1 for row in table.rows):
        raise InputError(table.source, f"its columns do not fit a {dim}D cell", f"Give {', '.join('xyz'[:dim])} and r.")
    centres, radii = placement.scaled()

    def refuse(bad: np.ndarray, cause: str, remedy: str) -> None:
        if bad.any():
            raise InputError(f"{table.source}:{table.row_number(int(bad.argmax()))}", cause, remedy)

    _refuse_missing_units(placement, centres, radii)
    refuse(radii < 1e-6, "the radius is not positive, or is below a millionth of the cell", "Check it and its unit.")
    remedy = f"It needs a size above {2 * radii.max() * size:g} m. {_unit_remedy(table, radii)}"
    refuse(radii >= 0.5, f"the grain does not fit in a cell of {size:g} m", remedy)
    _refuse_other_period(placement)
    if placement.periodic:
        centres = centres % 1 % 1  # once more, as a tiny negative number wraps to 1.0
    else:
        outside = np.linalg.norm(centres - 0.5, 2 if placement.is_round else np.inf, axis=1) >= 0.5 * (1 - 1e-9)
        remedy = "Move it, set aggregate.origin to the cell's lower corner, or use a rough cell."
        refuse(outside, "the centre is not inside the smooth cell", remedy)
    if pair := swallowed_centre(centres, radii, placement.periodic):
        first, second = sorted(map(table.row_number, pair))
        across = placement.periodic and np.abs(centres[pair[0]] - centres[pair[1]]).max() > 0.5
        cause = f"the grains in rows {first} and {second} overlap" + " across the cell's side" * bool(across)
        remedy = (
            "One's centre lies inside the other, which may leave it no particle. Move, shrink or remove one of them; "
            "if many do so, check geometry.size, and that radii are not diameters."
        )
        raise InputError(f"{table.source}:{second}", cause, remedy)
    return centres, radii


def _unit_remedy(table: Table, radii: Floats) -> str:
    if not table.unitless:
        return "Check the units in the header: 'r [mm]'."
    unit = "mm" if radii.max() < 500 else "µm"
    return f"The file states no unit. If it is in {unit}, set aggregate.unit = \"{unit}\" or write 'r [{unit}]'."


def _refuse_missing_units(placement: _Placement, centres: Floats, radii: Floats) -> None:
    """Where only some columns have a unit, the others are metres only if that fits the cell."""
    table = placement.table
    if 0 < len(table.unitless) <= placement.dim:
        is_far = dict(zip("xyz", np.abs(centres - 0.5).max(axis=0) > 1.5, strict=False))
        if any(is_far.get(name, radii.max() >= 0.5) for name in table.unitless):
            cause = f"{_without_unit(table)}, and as metres that lies far outside a cell of {placement.size:g} m"
            remedy = f"Give each column its unit, as in '{table.unitless[0]} [mm]', or set aggregate.unit = \"mm\"."
            raise InputError(table.source, cause, remedy)


def _without_unit(table: Table) -> str:
    return f"there is no unit on {' and '.join(map(repr, table.unitless))}, unlike on the other columns"


def _other_box(placement: _Placement) -> str:
    assert placement.table.box
    sides = " × ".join(f"{side:g}" for side in placement.table.box.sides)
    return f"the packing's box is {sides} m, and geometry.size is {placement.size:g} m"


def _refuse_other_period(placement: _Placement) -> None:
    box = placement.table.box
    if box and placement.periodic:
        differs = np.abs(np.array(box.sides) / placement.size - 1) > _NEARLY_SAME_SIDE
        if (differs & box.periodic).any():
            remedy = "A rough cell must have the packing's period on every axis. Set geometry.size, or aggregate.unit."
            raise InputError(placement.table.source, _other_box(placement), remedy)


@lru_cache(maxsize=4)
def _grain_warnings(placement: _Placement) -> tuple[str, ...]:
    table, found = placement.table, []
    overlaps = find_overlaps(*_checked_grains(placement), placement.periodic)
    if count := len(overlaps.depths):
        first, second = sorted(table.row_number(int(row)) for row in overlaps.pairs[overlaps.depths.argmax()])
        advice = "Each particle ends at the plane between them."
        if overlaps.depths.max() > _USUAL_OVERLAP:
            advice = "That is more than DEM codes leave: check geometry.size, and that radii are not diameters."
        found.append(
            f"{count} {'pair of grains overlaps' if count == 1 else 'pairs of grains overlap'}, by up to "
            f"{100 * overlaps.depths.max():.2g} % of the sum of their radii (rows {first} and {second}). {advice}"
        )
    if 0 < len(table.unitless) <= placement.dim:
        found.append(f"{_without_unit(table)}; metres were assumed. Give each column its unit.")
    if table.box:
        if np.abs(np.array(table.box.sides) / placement.size - 1).max() > _SAME_SIDE:
            found.append(f"{_other_box(placement)}. Check that this is meant.")
    elif (reach := np.ptp(placement.scaled()[0], axis=0).max()) > 1.5:
        found.append(
            f"the centres spread over {reach:.3g} times the cell's size, and were wrapped into it. "
            "Check geometry.size and their unit."
        )
    return tuple(f"{table.source}: {warning}" for warning in found)
