"""A measured softening curve: the traction across a crack against its separation."""

import re
from pathlib import Path

from oasprep.inputs.aggregate import Table
from oasprep.inputs.tables.columns import Column, Grid
from oasprep.inputs.tables.files import opened
from oasprep.inputs.tables.header import Layout, NoHeader, find_grid
from oasprep.inputs.tables.headings import Heading
from oasprep.inputs.tables.numbers import check_decimal_marks, numbers_in
from oasprep.inputs.tables.sheet import AS_IT_STANDS, NUMBER
from oasprep.inputs.tables.text_sheets import text_sheets
from solver_adapter.errors import InputError

_SEPARATION = re.compile(r"separation|opening|w|cod|cmod|displacement|width|riss(oeffnung|breite|weite)")
_TRACTION = re.compile(r"traction|stress|sigma|σ|(zug)?spannung")
_STRESS_UNIT = re.compile(r"\b(?:[kMG]?Pa|[pk]si|[kM]?N\s*/\s*[mc]?m(?:\^?2|²))(?![a-z])", re.IGNORECASE)
_KINDS = {"separation": "length", "traction": "stress"}
_HEADER = "separation [mm],traction [MPa]"
_WIDEST_CRACK, _LEAST_STRENGTH = 0.02, 1e3  # in SI; beyond them the unit is wrong


def _role(heading: Heading) -> str | None:
    return "traction" if heading.says(_TRACTION) else "separation" if heading.says(_SEPARATION) else None


def read_softening(path: Path) -> Table:
    """Rows of (separation, traction) in SI, in the table's order."""
    warnings: list[str] = []
    content = opened(path, AS_IT_STANDS, warnings)
    sheets = text_sheets(content, str(path)) if isinstance(content, str) else content
    try:
        grid = find_grid(sheets, str(path), Layout(_role, (("separation",), ("traction",)), _HEADER, ""), AS_IT_STANDS)
    except NoHeader as error:
        raise InputError(error.place, error.cause, f"Start the table with a header like '{_HEADER}'.") from None
    rows, columns = grid.rows(), [_only_column(grid, role) for role in _KINDS]
    grid.check_widths(rows)
    cells = [{row.line: row.cell(column.position) for row in rows} for column in columns]
    check_decimal_marks(grid, [{line: cell for line, cell in each.items() if NUMBER.fullmatch(cell)} for each in cells])
    separation, traction = (
        numbers_in(grid, column.role, own, _unit(column), _KINDS[column.role])
        for column, own in zip(columns, cells, strict=True)
    )
    if max(separation) > _WIDEST_CRACK or max(traction) < _LEAST_STRENGTH:
        cause = f"the curve would reach {max(separation):g} m and {max(traction):g} Pa"
        raise InputError(grid.place, cause, f"State both units in the header, as in '{_HEADER}'.")
    return Table(rows=tuple(zip(separation, traction, strict=True)), source=str(path), warnings=tuple(warnings))


def _only_column(grid: Grid, role: str) -> Column:
    rivals = [column for column in grid.columns if column.role == role]
    if len(rivals) > 1:
        raise InputError(grid.place, f"{' and '.join(map(str, rivals[:6]))} each give the {role}", "Keep one of them.")
    return rivals[0]


def _unit(column: Column) -> str:
    if column.role == "separation":
        return column.heading.length_unit
    found = _STRESS_UNIT.search(column.heading.text.replace("_", " "))
    return found[0].replace(" ", "") if found else column.heading.aside
