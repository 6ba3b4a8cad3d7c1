"""From TOML, or a dictionary of the same form, to a `Case`, with messages that name the key and the remedy."""

import re
import tomllib
from collections.abc import Mapping
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from oasprep.inputs import tables
from oasprep.inputs.case import Case, Section, Table
from oasprep.inputs.units import BadValue
from solver_adapter.errors import InputError, quoted, suggest
from solver_adapter.limits import MAX_CASE_BYTES
from solver_adapter.text import read_text

SECTIONS: dict[str, type[Section]] = {
    name: (get_args(field.annotation) or (field.annotation,))[0] for name, field in Case.model_fields.items()
}
KEYS = [f"{section}.{key}" for section, model in SECTIONS.items() for key in model.model_fields]
_KEY_BY_LOWER = {key.lower(): key for key in KEYS}
_TOML_SLIPS = (
    (r"=\s*-?\d+,\d", "Write a decimal point, not a comma."),
    (r"[“”„‘’]", 'Use straight quotes (").'),
    (r'=\s*"[^"]*\\', "Write a Windows path in single quotes, or with forward slashes."),
    (r"=\s*-?[\d.]*\s*[A-Za-z%°]", 'Put text and numbers with units in quotes, as in size = "200 mm".'),
)

Entries = dict[str, Any]  # values by dotted key


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_CASE_BYTES).replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else ""
        remedy = next((hint for slip, hint in _TOML_SLIPS if re.search(slip, line)), "Correct the line.")
        place = f"{path}:{found[1]}" if found else str(path)
        raise InputError(place, f"{quoted(line.strip())} is not valid TOML ({error})", remedy) from None


def dotted_key(name: str) -> str:
    """The case key that `name` is in some letter case."""
    spelled = name.strip().lower().replace("-", "_")
    if spelled in _KEY_BY_LOWER:
        return _KEY_BY_LOWER[spelled]
    section, _, key = spelled.rpartition(".")
    elsewhere = [known for known in KEYS if known.lower().endswith(f".{key}")]
    if spelled == "sweep" or spelled.startswith("sweep."):
        remedy = "A file with [sweep] is a study: use 'oasprep study'."
    elif elsewhere:
        remedy = f"Did you mean '{elsewhere[-1]}'?"
    elif section in SECTIONS:
        remedy = suggest(key, SECTIONS[section].model_fields)
    else:
        remedy = suggest(section or key, SECTIONS)
    raise InputError(name, "there is no such key", remedy)


def entries_of(document: Mapping[str, Any]) -> Entries:
    """A document's values under their dotted keys."""
    entries: Entries = {}
    for section, table in document.items():
        named = table.items() if isinstance(table, Mapping) else None
        for name, value in [(section, table)] if named is None else [(f"{section}.{k}", v) for k, v in named]:
            if dotted_key(name) in entries:
                raise InputError(name, "the key is given twice", "Keep one.")
            entries[dotted_key(name)] = value
    return entries


@lru_cache(maxsize=16)
def _table(key: str, path: Path, version: tuple[int, int] | None) -> Table:
    """Cached, as a study validates each of its runs; `version` notices an edited file."""
    return tables.read_sieve(path) if key == "aggregate.sieve" else tables.read_grains(path)


def named_file(key: str, value: object, folder: Path) -> Path:
    if not isinstance(value, str | PathLike) or "\0" in str(value) or len(str(value)) > 1000:
        raise InputError(key, f"{quoted(value)} is not a file's name", "Give a path, relative to this file.")
    return folder / str(value).replace("\\", "/")


def _with_files(entries: Entries, folder: Path) -> Entries:
    """Entries with the files that they name read in, and what those files settle filled in."""
    entries = dict(entries)
    for key in ("aggregate.sieve", "aggregate.grains"):
        if key in entries and not isinstance(entries[key], Mapping):
            path = named_file(key, entries[key], folder)
            version = (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
            entries[key] = _table(key, path, version)
    if isinstance(sieve := entries.get("aggregate.sieve"), Table):
        entries.setdefault("aggregate.d_max", next(size for size, passing in sieve.rows if passing >= 1))
    return entries


def validated(entries: Entries, folder: Path) -> Case:
    """Validate dotted entries; files that they name are relative to `folder`."""
    document: dict[str, Any] = {"geometry": {}}
    for key, value in _with_files(entries, folder).items():
        section, name = key.split(".")
        document.setdefault(section, {})[name] = value
    if "geometry.deck" in entries:
        document.setdefault("material", None)
    try:
        return Case.model_validate(document)
    except ValidationError as errors:
        raise _explained(errors.errors()[0]) from None


def _explained(error: Any) -> InputError:
    key, reason = ".".join(map(str, error["loc"][:2])), error.get("ctx", {}).get("error")
    if isinstance(reason, InputError):
        return reason
    if isinstance(reason, BadValue):
        return InputError(key, reason.cause, reason.remedy)
    if error["type"] == "missing":
        return InputError(key, "the key is missing", f"Add it under [{error['loc'][0]}]; 'oasprep init' shows how.")
    rule = error["msg"].removeprefix("Input ")
    return InputError(key, f"{quoted(error['input'])} is out of range: it {rule}", "Correct it; a bare number is SI.")


def located(error: InputError, path: Path) -> InputError:
    """The error with the file's name before its key."""
    return error if str(path) in error.place else InputError(f"{path}: {error.place}", error.cause, error.remedy)
