"""Writing material cards."""

import logging
from pathlib import Path
from typing import Any

from oasprep.card.files import CARD_FILES, card_files, units_of
from oasprep.card.sources import concretes_in
from oasprep.deck.templates import checked_overrides
from oasprep.jobs import FilePath
from oasprep.report import folders
from solver_adapter.errors import InputError
from solver_adapter.text import write_atomically

_log = logging.getLogger("oasprep")


def write_cards(
    folder: FilePath,
    output: FilePath,
    *,
    units: str = "SI",
    name: str | None = None,
    templates: FilePath | None = None,
    force: bool = False,
) -> dict[Path, dict[str, Any]]:
    """Write the material card of a run, a study or a calibration. Returns each card's `card.json` by its folder.

    `units` is "SI" or "N-mm". A study over several concretes gives `output/1`, `output/2` and so on. Raises
    `InputError` if no run has one open band.
    """
    source, target, system, overrides = Path(folder), Path(output), units_of(units), checked_overrides(templates)
    is_vacant = folders.is_vacant(target)
    if target.resolve() == source.resolve():
        raise InputError(str(target), "the card's report would overwrite this folder's own", "Name a new folder.")
    own_name, concretes, warnings = concretes_in(source)
    cards: dict[Path, dict[str, Any]] = {}
    files: dict[Path, bytes] = {}
    for number, concrete in enumerate(concretes, 1):
        place, label = target, name or own_name
        if len(concretes) + len(warnings) > 1:
            swept = ", ".join(f"{key} = {value}" for key, value in concrete.origin["swept"].items())
            place, label = target / str(number), f"{label[:30]} {number}: {swept}"
        cards[place], own = card_files(concrete, label, source.resolve().name, system, overrides)
        files |= {place / file: content for file, content in own.items()}
    if not (
        is_vacant or force or all(path.is_file() and path.read_bytes() == content for path, content in files.items())
    ):
        raise folders.occupied(target)
    for earlier in [target, *target.glob("[1-9]*")]:  # or an old card could be taken for one of these
        if (earlier / "card.json").is_file():
            folders.remove(earlier, CARD_FILES)
    for path, content in files.items():
        folders.make_folder(path.parent)
        write_atomically(path, content)
    for warning in dict.fromkeys(warnings + [each for card in cards.values() for each in card["warnings"]]):
        _log.warning("%s", warning)
    return cards
