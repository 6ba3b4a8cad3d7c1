"""A column of masses. Unlike sizes and shares they run into thousands, which people group."""

import re

from oasprep.inputs.tables.columns import Column, Grid
from oasprep.inputs.tables.headings import MASS_UNITS
from oasprep.inputs.tables.numbers import GROUPED, Cells
from oasprep.inputs.tables.sheet import NUMBER
from solver_adapter.errors import InputError, quoted

_WITH_UNIT = re.compile(rf"(.*\d)\s*({'|'.join(MASS_UNITS)})", re.IGNORECASE)
_IN_GROUPS = re.compile(r"[1-9]\d{0,2}([.,\s'’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")


def has_mass_unit(cell: str) -> bool:
    return bool(_WITH_UNIT.fullmatch(cell[:60]))


def masses_in(grid: Grid, column: Column, cells: Cells) -> dict[int, float]:
    """By line; in grams, if any unit is stated."""
    with_unit = {line: found for line, cell in cells.items() if (found := _WITH_UNIT.fullmatch(cell[:60]))}
    units = {line: found[2].lower() for line, found in with_unit.items()}
    usual = column.heading.unit or next(iter(units.values()), "g")
    numbers = cells | {line: found[1] for line, found in with_unit.items()}
    doubtful = {line: cell for line, cell in numbers.items() if GROUPED.fullmatch(cell)}
    clear = {line: _ungrouped(cell) for line, cell in numbers.items() if line not in doubtful}
    masses = {}
    for line in cells:
        grams = MASS_UNITS.get(units.get(line, usual), 1)
        text = clear[line] if line in clear else _settled(grid, line, doubtful[line], list(clear.values()), grams)
        if not NUMBER.fullmatch(text) or not abs(mass := float(text.replace(",", ".").replace("−", "-"))) < 1e30:
            cause = f"{quoted(cells[line])} is not a mass" if text else "the cell is empty"
            raise InputError(grid.at(line), f"column '{column.role}': {cause}", "Write a number, or 0 for nothing.")
        masses[line] = mass * grams
    return masses


def _ungrouped(cell: str) -> str:
    return cell.replace(groups[1], "") if (groups := _IN_GROUPS.fullmatch(cell)) else cell


def _settled(grid: Grid, line: int, cell: str, clear: list[str], grams: float) -> str:
    """A number like "1.250", as the `clear` ones in its column show it to be meant."""
    mark, other = (".", ",") if "." in cell else (",", ".")
    marks = {each for each in ".," if any(each in number for number in clear)}
    if grid.sheet.kind == "workbook":  # its numbers have points whatever its language
        marks = {"."} if mark == "." else marks - {"."}
    if marks == {other}:
        return cell.replace(mark, "")
    # Without a whole number of grams beside it, both readings give the same shares.
    if marks == {mark} or (not marks and (grams > 1 or not any(number.strip("0") for number in clear))):
        return cell
    cause = f"the mark in {quoted(cell)} could be a decimal mark or group thousands"
    raise InputError(grid.at(line), cause, "Write no thousands separators, or give every mass its decimals.")
