"""Finding a table's header, and with it the way its text splits or the sheet that it is on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

from oasprep.inputs.tables.columns import Column, Grid
from oasprep.inputs.tables.headings import Heading, heading_of
from oasprep.inputs.tables.sheet import AS_IT_STANDS, NUMBER, Reading, Row, Sheet
from oasprep.inputs.tables.sieve_names import is_sieve_name
from solver_adapter.errors import InputError, quoted

_ROWS_SEARCHED = 100
_COLUMNS_SEARCHED = 500
_MOST_ROWS_OF_A_HEADER = 3


@dataclass(frozen=True)
class Layout:
    """What a kind of table needs: a column for one role out of each group. `example` is a value of `columns`."""

    role_of: Callable[[Heading], str | None]
    needs: tuple[tuple[str, ...], ...]
    header: str
    example: str

    def missing(self, columns: list[Column]) -> list[tuple[str, ...]]:
        return [group for group in self.needs if not any(column.role in group for column in columns)]


class NoHeader(InputError):
    """The table may still be read in another way."""


def columns_of(headings: list[Heading], layout: Layout, reading: Reading) -> list[Column]:
    """Every column that has a role. Those that the case names replace all others of their group."""
    named = [
        Column(role, position, heading, is_named=True)
        for role, name in reading.columns
        for position, heading in enumerate(headings)
        if (name == position + 1 if isinstance(name, int) else _is_called(heading, name, headings))
    ]
    settled = {role for role, _ in reading.columns}
    settled.update(*(group for group in layout.needs if settled & set(group)))
    taken = {column.position for column in named}
    found = [Column(role, at, heading) for at, heading in enumerate(headings) if (role := layout.role_of(heading))]
    return named + [column for column in found if column.role not in settled and column.position not in taken]


def _is_called(heading: Heading, name: str, headings: list[Heading]) -> bool:
    """The name may leave out the unit, and differ in letter case, unless another heading is the very name."""
    wanted = heading_of(name)
    if any(each.text == wanted.text for each in headings):
        return heading.text == wanted.text
    return bool(heading.text) and heading.words == wanted.words and wanted.length_unit in ("", heading.length_unit)


def lacking(columns: list[Column], layout: Layout, reading: Reading) -> list[str]:
    """What is missing, as a message says it."""
    roles = {column.role for column in columns}
    named = [f"{quoted(name)} of aggregate.columns" for role, name in reading.columns if role not in roles]
    return named or [" or ".join(f"'{role}'" for role in group) for group in layout.missing(columns)]


def missing_columns(place: str, headings: list[Heading], layout: Layout, reading: Reading) -> NoHeader:
    found = ", ".join(quoted(heading.text) for heading in headings[:20] if heading.text)
    missing = ", and none is ".join(lacking(columns_of(headings, layout, reading), layout, reading))
    remedy = f"Use a header like '{layout.header}', or name the columns: aggregate.columns = {layout.example}."
    return NoHeader(place, f"the columns found are {found}, and none is {missing}", remedy)


def find_grid(sheets: list[Sheet], source: str, layout: Layout, reading: Reading) -> Grid:
    """The one table of a file."""
    complete, without_data = [], []
    nearest: list[tuple[tuple[int, ...], str, list[Heading]]] = []
    for sheet in sheets:
        for grid, headings, first in _candidates(sheet, layout, reading):
            has_data = first is not None and _is_data(first, grid)
            if not lacking(grid.columns, layout, reading) and _fits(first, grid):
                if has_data:
                    complete.append(grid)
                    break
                without_data.append(grid)
            elif len(headings) > 1 or (has_data and grid.columns):
                rank = len({column.role for column in grid.columns}), has_data, _fits(first, grid), -len(nearest)
                nearest.append((rank, grid.place, headings))
        if complete and sheet.kind != "workbook":
            break
    if len(complete) > 1:
        names = [grid.sheet.name for grid in complete]
        cause = f"the sheets {', '.join(map(quoted, names))} each hold such a table"
        raise InputError(source, cause, f'Choose one: aggregate.sheet = "{names[0]}".')
    if complete or without_data:
        return (complete or without_data)[0]
    if nearest:
        best, place, headings = max(nearest)
        if any(best[:2]):
            raise missing_columns(place, headings, layout, reading)
    remedy = f"Start the table with '{layout.header}', or number its columns from 1 in aggregate.columns."
    raise NoHeader(source, "no header row names the columns", remedy)


def _is_no_header(row: Row, reading: Reading) -> bool:
    """Whether it has only numbers, or has them in all columns that the case numbers."""
    numbered = [row.cell(name - 1) for _, name in reading.columns if isinstance(name, int)]
    if numbered and all(NUMBER.match(cell) or is_sieve_name(cell) for cell in numbered):
        return True
    return all(NUMBER.fullmatch(cell) for cell in row.cells if cell)


def _is_data(row: Row, grid: Grid) -> bool:
    numbered = [column for column in grid.columns if column.is_named and not column.heading.is_known]
    return row.has_number and (not numbered or any(NUMBER.search(row.cell(each.position)) for each in numbered))


def _fits(first: Row | None, grid: Grid) -> bool:
    """Any sentence splits at its spaces, so there the data must have the header's width."""
    return grid.sheet.kind != "spaced" or (first is not None and len(first.cells) == grid.width)


def _candidates(sheet: Sheet, layout: Layout, reading: Reading) -> Iterator[tuple[Grid, list[Heading], Row | None]]:
    """Each row that may start the header, with and without the rows that may continue it; and the next row."""
    top = list(islice(sheet.rows(), _ROWS_SEARCHED))
    for at, row in enumerate(top):
        cells = [row.cells[0].lstrip("# ") or row.cells[0], *row.cells[1:_COLUMNS_SEARCHED]]
        if _is_no_header(Row(row.line, cells), reading):
            continue
        below = [each for each in top[at + 1 :] if not each.is_comment or each.has_number]
        headings = list(map(heading_of, cells))
        may_continue = any(each.is_known for each in headings) or bool(columns_of(headings, layout, reading))
        is_title = not any(cells[1:])
        last = row
        for following in [*below, None][: _MOST_ROWS_OF_A_HEADER if may_continue and not is_title else 1]:
            columns = columns_of(headings, layout, reading)
            width = max(len(row.cells), len(headings))
            yield Grid(sheet, row.line, last.line, width, columns), headings, following
            if following is None or following.has_number or _is_plain_header(following, layout):
                break
            headings, last = _joined(headings, following.cells[:_COLUMNS_SEARCHED]), following


def _is_plain_header(row: Row, layout: Layout) -> bool:
    """Such a row needs nothing from the one above it, which is a title."""
    headings = [heading_of(cell.lstrip("#")) for cell in row.cells[:_COLUMNS_SEARCHED]]
    return not layout.missing([each for each in columns_of(headings, layout, AS_IT_STANDS) if each.heading.is_plain])


def _joined(upper: list[Heading], lower: list[str]) -> list[Heading]:
    """A heading above blank ones may be a merged cell: "Retained" over both "g" and "%"."""
    joined, spanning = [], ""
    for above, cell in zip_longest((heading.text for heading in upper), lower, fillvalue=""):
        spanning = above or spanning
        inherits = cell and not heading_of(cell).sieve_role and not heading_of(cell).grain_role
        joined.append(heading_of(f"{spanning if inherits else above} {cell}"))
    return joined


def headless_grid(sheets: list[Sheet], layout: Layout, reading: Reading, usual: Callable[[int], str]) -> Grid | None:
    """A table that starts with numbers. `usual` gives the headings for a width, if the case does not number them."""
    for sheet in sorted(sheets, key=lambda sheet: sheet.kind != "spaced"):
        first = next((row for row in islice(sheet.rows(), _ROWS_SEARCHED) if not row.is_comment), None)
        if first and len(first.cells) > 1 and _is_no_header(first, reading):
            if any(cell.endswith((",", ";")) for cell in first.cells):  # "1, 2, 3" is split at its commas
                continue
            width = len(first.cells)
            names = usual(width).split() or [""] * width
            columns = columns_of(list(map(heading_of, names)), layout, reading)
            if lacking(columns, layout, reading):
                cause = f"no header row names the {width} columns"
                numbered = ", ".join(f"{group[0]} = {number}" for number, group in enumerate(layout.needs, 1))
                remedy = (
                    f"Start the table with '{layout.header}', or number them: aggregate.columns = {{ {numbered} }}."
                )
                raise InputError(sheet.source, cause, remedy)
            if sheet.kind != "workbook" or len(sheets) == 1:
                return Grid(sheet, first.line, first.line - 1, width, columns)
    return None
