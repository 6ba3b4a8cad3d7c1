"""From what a laboratory notes for each sieve to the share that passes it."""

import re
from dataclasses import dataclass
from itertools import accumulate, pairwise, takewhile

from oasprep.inputs.tables.columns import Column, Grid
from oasprep.inputs.tables.headings import MASS_UNITS, heading_of
from oasprep.inputs.tables.masses import has_mass_unit, masses_in
from oasprep.inputs.tables.numbers import Cells, is_bare, numbers_in
from oasprep.inputs.tables.sheet import NUMBER, Row
from oasprep.inputs.tables.sieve_rows import BLANK, TOTAL, SieveRows
from oasprep.inputs.units import tidy
from solver_adapter.errors import InputError

_SIEVING_LOSS = 0.01  # of the sample; EN 933-1 allows as much
_ROUNDED_SUM = 0.03  # by which shares in whole percent may miss 100 %


@dataclass(frozen=True)
class Amounts:
    """A column's numbers, from the coarsest sieve down. Shares have a `total` of 1."""

    sieves: list[float]
    pan: float | None
    total: float | None
    is_share: bool


def shares_passing(
    grid: Grid, rows: SieveRows, column: Column, tare: Column | None, warnings: list[str]
) -> list[float]:
    """For `rows.sieves`, which run from the coarsest down."""
    amounts = _amounts(grid, rows, column, warnings)
    if tare:
        amounts = _net(amounts, _amounts(grid, rows, tare, warnings))
    if column.role == "passing":
        return _from_passing(grid, amounts, column, warnings)
    for row, amount in zip([*rows.sieves, *rows.pans], [*amounts.sieves, amounts.pan or 0], strict=False):
        if amount < -1e-9:
            raise InputError(grid.at(row.line), "the amount retained is negative", "Correct it, or its tare.")
    if column.role == "cumulative_retained" or _adds_up_already(grid, amounts, column, warnings):
        retained, whole = amounts.sieves, amounts.pan or None
        if whole and whole < retained[-1] * (1 - 1e-9):
            cause = f"{column} is cumulative, but has less for the pan than for the finest sieve"
            raise InputError(grid.at(rows.pans[0].line), cause, "Give the whole sample there.")
    else:
        retained = list(accumulate(amounts.sieves))
        whole = None if amounts.pan is None else retained[-1] + amounts.pan
    whole = _sample(grid, amounts, column, retained[-1], whole, warnings)
    return [tidy(round(1 - amount / whole, 14)) for amount in retained]


def _amounts(grid: Grid, rows: SieveRows, column: Column, warnings: list[str]) -> Amounts:
    def cells_of(chosen: list[Row]) -> Cells:
        return {row.line: row.cell(column.position) for row in chosen}

    sieves = cells_of(rows.sieves)
    if column.role != "passing":  # a dash, or a blank above the first entry, says that nothing was retained
        sieves |= dict.fromkeys(takewhile(lambda line: not sieves[line], sieves), "0")
        sieves |= {line: "0" for line, cell in sieves.items() if cell and cell in BLANK}
    pans = {line: cell for line, cell in cells_of(rows.pans).items() if cell not in BLANK}
    totals = {line: cell for line, cell in cells_of(rows.totals).items() if NUMBER.match(cell)}
    heading, cells = column.heading, sieves | pans
    is_mass = heading.is_mass or column.role in ("gross", "tare") or any(map(has_mass_unit, cells.values()))
    is_share = not is_mass and (
        heading.is_percent or column.role == "passing" or any(cell.endswith("%") for cell in cells.values())
    )
    if is_share:
        values = _shares(grid, column, sieves if column.role == "passing" else cells, warnings)
        totals = {}
    else:
        totals = totals or (_total_above(grid) if is_mass else {})
        values = masses_in(grid, column, cells | totals)
    in_pans = [values[line] for line in pans if line in values]
    pan = (max if column.role == "cumulative_retained" else sum)(in_pans) if in_pans else None
    total = 1.0 if is_share else max((values[line] for line in totals), default=None)
    return Amounts([values[line] for line in sieves], pan, total, is_share)


def _shares(grid: Grid, column: Column, cells: Cells, warnings: list[str]) -> dict[int, float]:
    unit = column.heading.unit
    bare = {line: cell for line, cell in cells.items() if is_bare(cell)}
    written = dict(zip(cells, numbers_in(grid, column.role, cells, "", "ratio"), strict=True))
    are_fractions = max((written[line] for line in bare), default=0) <= 1.5
    if unit == "%" and are_fractions and len(bare) == len(cells) and any(written.values()):
        # A workbook stores a cell that shows 40 % as 0.4.
        if grid.sheet.kind != "workbook":
            warnings.append(f"{grid.place}: {column} has no number above 1.5, so 1 was read as 100 %. Check its unit.")
        return written
    if unit:
        return dict(zip(cells, numbers_in(grid, column.role, cells, unit, "ratio"), strict=True))
    return written if are_fractions else written | {line: tidy(written[line] / 100) for line in bare}


def _total_above(grid: Grid) -> Cells:
    """The sample's mass from a line above the header, such as "Einwaage [g]: 2000"."""
    totals = {}
    for row in takewhile(lambda row: row.line < grid.first_line, grid.sheet.rows()):
        text = " ".join(cell for cell in row.cells if cell).lstrip("# ").lower()[:120]
        if TOTAL.match(text) and (entry := re.fullmatch(r"(\D*?)(\d[\d., ]*?) *([a-z]*)", text)):
            unit = entry[3] or heading_of(entry[1]).unit
            if unit in MASS_UNITS or (not unit and re.search("mass|weight|gewicht|einwaage", text)):
                totals[row.line] = f"{entry[2]} {unit}".strip()
    return totals


def _net(gross: Amounts, tare: Amounts) -> Amounts:
    sieves = [full - empty for full, empty in zip(gross.sieves, tare.sieves, strict=True)]
    pan = None if gross.pan is None or tare.pan is None else gross.pan - tare.pan
    # A total that both columns repeat is the sample's mass from above the header; any other includes the sieves.
    return Amounts(sieves, pan, gross.total if gross.total == tare.total else None, is_share=False)


def _from_passing(grid: Grid, amounts: Amounts, column: Column, warnings: list[str]) -> list[float]:
    if amounts.is_share:
        return amounts.sieves
    whole = amounts.total or max(*amounts.sieves, 1e-30)
    if not amounts.total:
        warnings.append(
            f"{grid.place}: the largest mass in {column} was taken as the whole sample. Add a row 'Total' to settle it."
        )
    return [tidy(amount / whole) for amount in amounts.sieves]


def _adds_up_already(grid: Grid, amounts: Amounts, column: Column, warnings: list[str]) -> bool:
    """Whether a column that is only called "retained" is cumulative, as "Rückstand" often is."""
    values = amounts.sieves + ([amounts.pan] if amounts.pan else [])
    never_falls = all(a <= b for a, b in pairwise(values)) and sum(value > 0 for value in values) > 1
    if column.is_named or column.heading.is_individual or column.role == "gross" or not never_falls:
        return False
    excess = sum(values) / amounts.total - 1 if amounts.total else None
    if excess is not None and abs(excess) <= _ROUNDED_SUM and amounts.pan is not None:
        return False
    is_cumulative = excess is not None and excess > _ROUNDED_SUM
    role, meaning = ("cumulative_retained", "cumulative") if is_cumulative else ("retained", "each sieve's own amount")
    warnings.append(
        f"{grid.place}: {column} never falls towards the finer sieves, and was read as {meaning}. To confirm it, set "
        f"aggregate.columns = {{ {role} = {column.position + 1} }}; the other reading is "
        f"'{'retained' if is_cumulative else 'cumulative_retained'}'."
    )
    return is_cumulative


def _sample(
    grid: Grid, amounts: Amounts, column: Column, on_sieves: float, with_pan: float | None, warnings: list[str]
) -> float:
    """The amount that counts as 100 %."""
    total, found = amounts.total, max(on_sieves, with_pan or 0)
    if not (total or with_pan):
        cause = f"{column} does not tell how much passed the finest sieve"
        remedy = "Add a row 'Pan' or 'Total'. If the column is in percent, say so in its heading: 'retained [%]'."
        raise InputError(grid.place, cause, remedy)
    if not total:
        return found
    tolerance = _ROUNDED_SUM if amounts.is_share else _SIEVING_LOSS
    if not amounts.is_share and abs(on_sieves / total - 1) < 1e-9:  # the total may leave out the pan
        if with_pan is None:
            warnings.append(f"{grid.place}: the total is that of the sieves, so there are no fines. Add a row 'Pan'.")
        return found
    if abs(found / total - 1) <= tolerance:
        return max(found, total) if with_pan is None else found
    cause = f"{column} adds up to {100 * found / total:.4g} % of the sample"
    if found > total:
        raise InputError(grid.place, cause, "Check its numbers, its unit and the total, and that no tare is included.")
    if with_pan is not None:
        warnings.append(f"{grid.place}: {cause}. The rest was counted as fines, as after washing; check that it is.")
    return total
