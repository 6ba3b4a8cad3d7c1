"""The fitted case as TOML: what its author wrote, with the new material and without the target."""

import os
from pathlib import Path
from typing import Any

import tomli_w

from oasprep.inputs.case import Material
from oasprep.inputs.case_file import SECTIONS, Entries
from oasprep.inputs.named_files import named_file

FILE_KEYS = ("aggregate.sieve", "aggregate.grains", "geometry.deck")
_UNITS = {"E0": "GPa", "Kc": "GPa", "ft": "MPa", "fs": "MPa", "fc": "MPa", "Gt": "J/m^2", "Gs": "J/m^2"}
_SCALES = {"GPa": 1e-9, "MPa": 1e-6, "J/m^2": 1.0}
_HEAD = """# Written by 'oasprep calibrate'. The material belongs to this grading and this kind of cell.
# report.html shows what it reaches.

"""


def material_keys(material: Material) -> dict[str, float | str]:
    return {
        name: f"{value * _SCALES[_UNITS[name]]:.4g} {_UNITS[name]}" if name in _UNITS else value
        for name, value in material.model_dump(exclude_none=True).items()
    }


def case_text(entries: Entries, material: Material, source: Path, folder: Path) -> str:
    """Files that `entries` name lie relative to the folder `source`, and the new case will lie in `folder`."""
    document: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS if section != "target"}
    for key, value in entries.items():
        section, name = key.split(".")
        if key in FILE_KEYS and isinstance(value, str | os.PathLike):
            value = _seen_from(folder, named_file(key, value, source))
        if section in document and value is not None:
            document[section][name] = value
    document["material"] = material_keys(material)
    return _HEAD + tomli_w.dumps({section: keys for section, keys in document.items() if keys})


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return file.resolve().as_posix()
