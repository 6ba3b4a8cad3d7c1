"""The files that a case names, read into it."""

from collections.abc import Mapping
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

from oasprep.inputs import tables
from oasprep.inputs.aggregate import Table
from solver_adapter.errors import InputError, quoted


@lru_cache(maxsize=16)
def _table(key: str, path: Path, version: tuple[int, int] | None) -> Table:
    """Cached, as a study validates each of its runs; `version` notices an edited file."""
    return tables.read_sieve(path) if key == "aggregate.sieve" else tables.read_grains(path)


def named_file(key: str, value: object, folder: Path) -> Path:
    if not isinstance(value, str | PathLike) or "\0" in str(value) or len(str(value)) > 1000:
        raise InputError(key, f"{quoted(value)} is not a file's name", "Give a path, relative to this file.")
    return folder / str(value).replace("\\", "/")


def with_files(entries: dict[str, Any], folder: Path) -> dict[str, Any]:
    """dict[str, Any] with the files that they name read in, and what those files settle filled in."""
    entries = dict(entries)
    for key in ("aggregate.sieve", "aggregate.grains"):
        if key in entries and not isinstance(entries[key], Mapping):
            path = named_file(key, entries[key], folder)
            version = (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
            entries[key] = _table(key, path, version)
    if isinstance(sieve := entries.get("aggregate.sieve"), Table):
        entries.setdefault("aggregate.d_max", next(size for size, passing in sieve.rows if passing >= 1))
    return entries
