"""A table whose header is found: its columns, and its rows of data."""

from dataclasses import dataclass
from itertools import dropwhile, islice

from oasprep.inputs.tables.headings import Heading
from oasprep.inputs.tables.sheet import Row, Sheet
from solver_adapter.errors import InputError, quoted
from solver_adapter.limits import MAX_GRAINS


@dataclass(frozen=True)
class Column:
    role: str
    position: int
    heading: Heading
    is_named: bool = False  # by the case

    def __str__(self) -> str:
        return f"{quoted(self.heading.text)} (column {self.position + 1})"


@dataclass(frozen=True)
class Grid:
    """The header takes the lines from `first_line` to `last_line`."""

    sheet: Sheet
    first_line: int
    last_line: int
    width: int
    columns: list[Column]

    @property
    def place(self) -> str:
        return self.at(self.first_line)

    def at(self, line: int) -> str:
        return f"{self.sheet.source}:{line}"

    def rows(self, limit: int = MAX_GRAINS, comments: bool = False) -> list[Row]:
        below = dropwhile(lambda row: row.line <= self.last_line, self.sheet.rows())
        rows = list(islice((row for row in below if comments or not row.is_comment), limit + 1))
        if len(rows) > limit:
            cause = f"the table has more than {limit} rows"
            raise InputError(self.sheet.source, cause, "Check that it is the right file, or use a smaller cell.")
        if not rows:
            raise InputError(self.sheet.source, "the table has a header and no rows", "Add its rows.")
        return rows

    def check_widths(self, rows: list[Row]) -> None:
        """Cells must stand under their headings. White space cannot show which cell of a short row is blank."""
        is_spaced = self.sheet.kind == "spaced"
        for line, cells in rows if self.sheet.kind != "workbook" else ():
            if len(cells) != self.width and (is_spaced or any(cells[self.width :])):
                cause = f"the row has {len(cells)} cells and the header {self.width}"
                remedy = "With decimal commas, separate the cells by semicolons."
                raise InputError(self.at(line), cause, "Give each column one value." if is_spaced else remedy)

    def only(self, rivals: list[Column], warnings: list[str]) -> Column:
        """The one of several columns that is meant. A plain name wins, but not in silence."""
        plain = [column for column in rivals if column.heading.is_plain]
        chosen = plain if len(plain) == 1 else rivals
        role, listed = rivals[0].role, " and ".join(map(str, rivals[:6]))
        remedy = f"Choose one by its heading or number: aggregate.columns = {{ {role} = {chosen[0].position + 1} }}."
        if len(chosen) > 1:
            raise InputError(self.place, f"{listed} each give '{role}'", remedy)
        if len(rivals) > 1:
            warnings.append(f"{self.place}: {listed} each give '{role}', and {chosen[0]} was read. {remedy}")
        return chosen[0]
