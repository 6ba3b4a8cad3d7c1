"""Output folders. Work that one holds is never overwritten unasked."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from solver_adapter.errors import InputError


def is_vacant(folder: Path) -> bool:
    """Whether the folder is missing or empty."""
    if folder.exists() and not folder.is_dir():
        raise InputError(str(folder), "this is a file, not a folder", "Name a new folder.")
    return not folder.exists() or not any(folder.iterdir())


def holds_exactly(folder: Path, files: dict[str, str]) -> bool:
    """Whether writing `files` there would change nothing."""
    return all(
        (folder / name).is_file() and (folder / name).read_bytes() == text.encode() for name, text in files.items()
    )


def occupied(folder: Path) -> InputError:
    return InputError(str(folder), "the folder holds other work", "Name a new folder, or add --force to overwrite.")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(str(folder), f"the folder cannot be made ({error.strerror})", "Name another.") from None


def remove(folder: Path, names: Iterable[str]) -> None:
    """Remove oasprep's own earlier outputs, so that none is taken for this run's."""
    for path in (folder / name for name in names):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
