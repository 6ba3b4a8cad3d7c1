"""CSV files as spreadsheets save them: sieve curves and grains."""

import csv
import re
from itertools import pairwise
from pathlib import Path

from oasprep.inputs.aggregate import Table
from oasprep.inputs.units import BadValue, tidy, to_si, unit_factor
from solver_adapter.errors import InputError, quoted
from solver_adapter.limits import MAX_CSV_BYTES, MAX_GRAINS
from solver_adapter.text import read_text

_SIEVE_COLUMNS = {
    "size": ("size", "sieve", "sieve size", "opening", "diameter", "d"),
    "passing": ("passing", "percent passing", "passed", "finer"),
}
_GRAIN_COLUMNS = {"x": ("x",), "y": ("y",), "z": ("z",), "r": ("r", "radius"), "d": ("d", "diameter")}
_HEADING = re.compile(r"(.*?)(?:\s*[(\[](.*)[)\]]|[\s_/]+(mm|cm|m|um|µm)|\s*(%))?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_ROWS_ABOVE_HEADER = 50

Columns = dict[str, tuple[str, ...]]
Header = dict[str, tuple[int, str]]  # by column: its position and its unit


def read_sieve(path: Path) -> Table:
    """Rows of (sieve size, share passing), rising in size."""
    lines, columns, units = _read_columns(path, _SIEVE_COLUMNS, [{"size", "passing"}], "size [mm],passing [%]")
    passing = columns["passing"]
    if not units["passing"] and max(passing) > 1.5:
        passing = [tidy(share / 100) for share in passing]
    rows = sorted(row for row in zip(columns["size"], passing, lines, strict=True) if row[:2] != (0, 0))
    for (size, share, _), (next_size, next_share, line) in pairwise([(0.0, 0.0, 0), *rows]):
        if next_size <= size or not share <= next_share <= 1:
            cause = "sizes must be positive and differ, and the share passing must rise with size up to 100 %"
            raise InputError(f"{path}:{line}", cause, "Give the cumulative share passing, not the share retained.")
    if len(rows) < 2 or rows[-1][1] < 1:
        raise InputError(str(path), "the curve does not rise to 100 %", "Add the sieve that all grains pass.")
    return Table(rows=tuple(row[:2] for row in rows), source=str(path), lines=tuple(row[2] for row in rows))


def read_grains(path: Path) -> Table:
    """Rows of (x, y[, z], radius)."""
    lines, columns, _ = _read_columns(path, _GRAIN_COLUMNS, [{"x", "y", "r"}, {"x", "y", "d"}], "x [mm],y [mm],r [mm]")
    radii = columns["r"] if "r" in columns else [diameter / 2 for diameter in columns["d"]]
    centres = [columns[axis] for axis in "xyz" if axis in columns]
    return Table(rows=tuple(zip(*centres, radii, strict=True)), source=str(path), lines=tuple(lines))


def _read_columns(
    path: Path, known: Columns, enough: list[set[str]], example: str
) -> tuple[list[int], dict[str, list[float]], dict[str, str]]:
    """Line numbers, the known columns in SI, and their units as written."""
    texts = read_text(path, MAX_CSV_BYTES).split("\n")
    for at, text in enumerate(texts[:_ROWS_ABOVE_HEADER]):
        for delimiter in ";\t,|":
            cells = _cells(text.lstrip("#"), delimiter, f"{path}:{at + 1}")
            header = _header(cells, known, f"{path}:{at + 1}")
            if any(names <= header.keys() for names in enough):
                rows = _data_rows(path, texts, at + 1, delimiter, len(cells))
                columns = _convert(path, rows, header, f"{path}:{at + 1}")
                return list(rows), columns, {name: unit for name, (_, unit) in header.items()}
    raise InputError(str(path), "no header row names the columns", f"Start the table with '{example}'.")


def _cells(text: str, delimiter: str, place: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error as error:
        raise InputError(place, f"the row is not CSV ({error})", "Save the table as CSV.") from None


def _header(cells: list[str], known: Columns, place: str) -> Header:
    header: Header = {}
    for position, cell in enumerate(cells):
        parts = _HEADING.fullmatch(cell[:80])
        title = " ".join(parts[1].lower().replace("_", " ").split()) if parts else ""
        for name, spellings in known.items():
            if parts and title in spellings:
                if name in header:
                    raise InputError(place, f"two columns give '{name}'", "Keep one of them.")
                header[name] = position, (parts[2] or parts[3] or parts[4] or "").strip(" -")
    return header


def _data_rows(path: Path, texts: list[str], first: int, delimiter: str, width: int) -> dict[int, list[str]]:
    rows: dict[int, list[str]] = {}
    for line, text in enumerate(texts[first:], first + 1):
        cells = _cells(text, delimiter, f"{path}:{line}")
        if not any(cells) or text.lstrip().startswith("# "):  # without the space it may be a spreadsheet's #N/A
            continue
        if any(cells[width:]):
            cause = f"the row has {len(cells)} cells and the header {width}"
            raise InputError(f"{path}:{line}", cause, "With decimal commas, separate the cells by semicolons.")
        if len(rows) == MAX_GRAINS:
            raise InputError(str(path), f"the table has more than {MAX_GRAINS} rows", "Use a smaller cell.")
        rows[line] = cells + [""] * (width - len(cells))
    if not rows:
        raise InputError(str(path), "the table has a header and no rows", "Add its rows.")
    return rows


def _convert(path: Path, rows: dict[int, list[str]], header: Header, header_place: str) -> dict[str, list[float]]:
    _check_decimal_marks(path, {line: [cells[at] for at, _ in header.values()] for line, cells in rows.items()})
    columns: dict[str, list[float]] = {name: [] for name in header}
    for name, (position, unit) in header.items():
        kind, place = "ratio" if name == "passing" else "length", header_place
        try:
            if unit:
                unit_factor(unit, kind)
            for line, cells in rows.items():
                place, cell = f"{path}:{line}", cells[position].replace(",", ".")
                columns[name].append(to_si(f"{cell} {unit}" if cell[-1:] in tuple("0123456789.") else cell, kind))
        except BadValue as error:
            raise InputError(place, f"column '{name}': {error.cause}", error.remedy) from None
    return columns


def _check_decimal_marks(path: Path, rows: dict[int, list[str]]) -> None:
    """A comma is a decimal mark only if no number has a point, and not all could be grouped thousands."""
    commas = [(line, cell) for line, cells in rows.items() for cell in cells if "," in cell]
    points = any("." in cell for cells in rows.values() for cell in cells)
    if commas and (points or all(_GROUPED.fullmatch(cell) for _, cell in commas)):
        line, cell = commas[0]
        cause = f"the comma in {quoted(cell)} could be a decimal mark or group thousands"
        raise InputError(f"{path}:{line}", cause, "Write decimal points, and no thousands separators.")
