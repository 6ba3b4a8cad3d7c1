"""The ways in which a text may split into cells: at a delimiter, or at white space."""

import csv
import re
from collections.abc import Iterator
from functools import partial

from oasprep.inputs.tables.sheet import NUMBER, Row, Sheet
from solver_adapter.errors import InputError
from solver_adapter.limits import MAX_TABLE_LINE_LENGTH, MAX_TABLE_LINES

_MOST_LINES_OF_A_ROW = 30
_ONLY_NUMBERS = re.compile(r"[-+.,\deE\s]*")
# A word, with the spaces that belong to a sieve's name and the unit that follows a number.
_SPACED_CELL = re.compile(
    r'"[^"]*"|(?:(?:#|<|no\.?|nr\.?)\s+(?=\d)|\d\s(?=\d/\d))?\S+(?: (?:%|[cmµμu]?m|k?g|in\.?|inch)(?!\S))?',
    re.IGNORECASE,
)
# Headings end at each space, at wide gaps only, or after their unit.
_SPACED_HEADINGS = (r'"[^"]*"|\S+(?:\s*[(\[][^()\[\]]{0,20}[)\]])?', r"\S+(?: \S+)*", r"[^\s)\]][^)\]]*[)\]]?")


def text_sheets(text: str, source: str) -> list[Sheet]:
    """The likeliest way comes first; the header will show which is right."""
    lines = text.split("\n", MAX_TABLE_LINES)
    if len(lines) > MAX_TABLE_LINES or max(map(len, lines)) > MAX_TABLE_LINE_LENGTH:
        cause = f"the file has more than {MAX_TABLE_LINES} lines, or one of over {MAX_TABLE_LINE_LENGTH} characters"
        raise InputError(source, cause, "Check that it is the right file.")
    delimited = [Sheet(source, "delimited", partial(_delimited_rows, lines, mark, source)) for mark in ";\t|,"]
    spaced = [Sheet(source, "spaced", partial(_spaced_rows, lines, re.compile(each))) for each in _SPACED_HEADINGS]
    return delimited + spaced


def _delimited_rows(lines: list[str], delimiter: str, source: str) -> Iterator[Row]:
    resume = 0
    for at, line in enumerate(lines):
        if not line or at < resume:
            continue
        if '"' in line:
            cells, used = _quoted_row(lines[at : at + _MOST_LINES_OF_A_ROW], delimiter, f"{source}:{at + 1}")
            resume = at + used
        else:
            cells = line.split(delimiter)
        cells = list(map(str.strip, cells))
        if any(cells):
            yield Row(at + 1, cells)


def _quoted_row(lines: list[str], delimiter: str, place: str) -> tuple[list[str], int]:
    """The cells of the row that starts at the first line, and how many lines it takes."""
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
        # A stray quote, such as a ditto mark, must not swallow the rows below it.
        if not any(_holds_data(line, delimiter, len(cells)) for line in lines[1 : reader.line_num]):
            return cells, reader.line_num
    except csv.Error:
        pass
    try:
        return next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True)), 1
    except csv.Error as error:
        raise InputError(place, f"the row is not CSV ({error})", "Save the table as CSV.") from None


def _holds_data(line: str, delimiter: str, width: int) -> bool:
    cells = line.split(delimiter)
    return len(cells) >= width and sum(bool(NUMBER.fullmatch(cell.strip())) for cell in cells) >= 2


def _spaced_rows(lines: list[str], heading: re.Pattern[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        if not (cells := line.split()):
            continue
        if not _ONLY_NUMBERS.fullmatch(line):
            is_data = sum(bool(NUMBER.match(cell)) for cell in cells) >= len(cells) / 3
            text = line.strip()
            comment = "# " if re.match(r"#(?!\s*\d|[A-Z/0]+[!?]|N/A)", text) else ""
            found = (_SPACED_CELL if is_data else heading).findall(text.lstrip("# ") if comment else text)
            cells = [cell[1:-1] if cell[0] == cell[-1] == '"' else cell.strip() for cell in found] or [""]
            cells[0] = comment + cells[0]
        yield Row(number, cells)
