"""Users' own grains: brought into the unit box, or refused by row."""

import numpy as np
from scipy.spatial import KDTree

from oasprep.inputs.aggregate import Table
from oasprep.inputs.case import Case
from solver_adapter.arrays import Floats
from solver_adapter.errors import InputError

_TOUCHING = 1e-5  # grains may overlap by this share of their radii, as rounded files of touching grains do


def table_warnings(case: Case) -> list[str]:
    """What a user should know about how the case's tables were read."""
    table = case.aggregate.sieve or case.aggregate.grains
    return list(table.warnings) if table else []


def imported_grains(case: Case, table: Table) -> tuple[Floats, Floats]:
    """Centres and radii in the unit box."""
    dim, size, periodic = case.dim, case.geometry.size, case.geometry.surface == "rough"
    if not table.rows or any(len(row) != dim + 1 for row in table.rows):
        raise InputError(table.source, f"its columns do not fit a {dim}D cell", f"Give {', '.join('xyz'[:dim])} and r.")
    rows = np.array(table.rows)
    centres, radii = (rows[:, :dim] - (case.aggregate.origin or 0)) / size, rows[:, dim] / size

    def refuse(bad: np.ndarray, cause: str, remedy: str) -> None:
        if bad.any():
            raise InputError(f"{table.source}:{table.row_number(int(bad.argmax()))}", cause, remedy)

    refuse(radii < 1e-6, "the radius is not positive, or is below a millionth of the cell", "Check it and its unit.")
    remedy = f"It needs a size above {2 * rows[:, dim].max():g} m. Check the units in the header: 'r [mm]'."
    refuse(radii >= 0.5, f"the grain does not fit in a cell of {size:g} m", remedy)
    if periodic:
        centres = centres % 1 % 1  # once more, as a tiny negative number wraps to 1.0
    else:
        outside = np.linalg.norm(centres - 0.5, 2 if case.is_round else np.inf, axis=1) >= 0.5 * (1 - 1e-9)
        remedy = "Move it, set aggregate.origin to the cell's lower corner, or use a rough cell."
        refuse(outside, "the centre is not inside the smooth cell", remedy)
    _refuse_overlaps(table, centres, radii, periodic)
    return centres, radii


def _refuse_overlaps(table: Table, centres: Floats, radii: Floats, periodic: bool) -> None:
    tree = KDTree(centres, boxsize=1.0 if periodic else None)
    # Two grains that overlap are closer than the larger one's diameter. Batches end a hopeless file early.
    for batch in np.array_split(np.arange(len(radii)), -(-len(radii) // 64)):
        for grain, near in zip(batch, tree.query_ball_point(centres[batch], 2 * radii[batch]), strict=True):
            others = np.array([other for other in near if other != grain], np.int64)
            direct = np.abs(centres[others] - centres[grain])
            nearest = np.minimum(direct, 1 - direct) if periodic else direct
            overlaps = np.linalg.norm(nearest, axis=1) < (1 - _TOUCHING) * (radii[others] + radii[grain])
            if overlaps.any():
                at = int(overlaps.argmax())
                first, second = sorted(table.row_number(int(row)) for row in (grain, others[at]))
                where = " across the cell's side" if (nearest[at] < direct[at]).any() else ""
                cause = f"the grains in rows {first} and {second} overlap{where}"
                raise InputError(f"{table.source}:{second}", cause, "Move, shrink or remove one of them.")
