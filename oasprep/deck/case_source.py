"""Loading a case. Its cell may come from a deck, which then settles some of its keys."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from oasprep.geometry.cell import Cell
from oasprep.geometry.from_deck import deck_cell
from oasprep.geometry.specks import without_speck_sized_nodes
from oasprep.inputs.aggregate import Aggregate
from oasprep.inputs.case import Case
from oasprep.inputs.case_file import Entries, entries_of, located, read_toml, validated
from oasprep.inputs.named_files import named_file
from oasprep.inputs.written import Written
from solver_adapter.errors import InputError

CaseSource = str | PathLike[str] | Mapping[str, Any] | Case


def case_from(entries: Entries, folder: Path) -> Case:
    """The case of dotted entries; files that they name are relative to `folder`."""
    case = _with_deck(entries, folder) if "geometry.deck" in entries else validated(entries, folder)
    # A resolved case, as a run stores it, spells out every default; nobody chose those.
    is_resolved = entries == entries_of(case.as_dict()) if "solver.max_iterations" in entries else False
    return case if is_resolved else without_speck_sized_nodes(case).as_written(Written(entries))


def _with_deck(entries: Entries, folder: Path) -> Case:
    path = named_file("geometry.deck", entries["geometry.deck"], folder).resolve()
    cell = deck_cell(path)[1]
    settled = {f"geometry.{key}": getattr(cell, key) for key in ("shape", "surface", "size")}
    case = validated(settled | entries | {"geometry.deck": str(path)}, folder)
    _check_against_deck(case, cell)
    return case


def _check_against_deck(case: Case, cell: Cell) -> None:
    """Keys that the deck overrules must not be passed over in silence."""
    geometry = case.geometry
    conflicts = {
        "geometry.shape": geometry.shape != cell.shape,
        "geometry.surface": geometry.surface != cell.surface,
        "geometry.size": abs(geometry.size / cell.size - 1) > 1e-4,
        "mix": case.mix is not None,
        "aggregate": case.aggregate != Aggregate(),
    }
    for key in (key for key, differs in conflicts.items() if differs):
        cause = f"geometry.deck settles it: a {cell.surface} {cell.shape} of {cell.size:g} m with its own grains"
        raise InputError(key, cause, "Remove it.")


@contextmanager
def errors_located(source: CaseSource) -> Iterator[None]:
    """Within this block, an error in a case's key also names its file."""
    try:
        yield
    except InputError as error:
        raise located(error, Path(source)) if isinstance(source, str | PathLike) else error from None


def load_case(source: CaseSource) -> Case:
    """Read and validate a case.

    `source` is a TOML file, a dictionary of the same form, or a `Case`. Raises `InputError`.
    """
    if isinstance(source, Case):
        return source
    if isinstance(source, Mapping):
        return case_from(entries_of(source), Path.cwd())
    path = Path(source)
    try:
        return case_from(entries_of(read_toml(path)), path.parent)
    except InputError as error:
        raise located(error, path) from None
