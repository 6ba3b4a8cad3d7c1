"""The cracks at some of the steps, for a report to play. They are stored beside the results, whichever the solver."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.deck.model import CONTACT_FILE, Deck
from solver_adapter.results import Results
from solver_adapter.text import write_atomically

FRAMES_FILE = "frames.npz"
FIELDS = ("damage", "crack_opening")
_MOST_FRAMES, _FEWEST_FRAMES, _MOST_VALUES = 24, 4, 6_000_000


@dataclass(frozen=True)
class Frames:
    """At the `steps` (frames,), counted from 1: `damage` and `opening` in metres, both (frames, contacts)."""

    steps: Ints
    damage: Floats
    opening: Floats

    def store(self, folder: Path) -> None:
        buffer = io.BytesIO()
        np.savez(
            buffer, steps=self.steps, damage=self.damage.astype(np.float32), opening=self.opening.astype(np.float32)
        )
        write_atomically(folder / FRAMES_FILE, buffer.getvalue())


def frame_steps(step_count: int, contact_count: int) -> list[int]:
    """Evenly among the steps, which crowd where the crack forms. A large cell gets fewer."""
    count = min(max(_MOST_VALUES // max(contact_count, 1), _FEWEST_FRAMES), _MOST_FRAMES, step_count)
    return np.rint(np.arange(1, count + 1) * step_count / count).astype(int).tolist()


def frames_in_files(results: Results, contact_count: int, stem: str = CONTACT_FILE) -> Frames | None:
    """From the steps at which a deck has exported the contacts' fields as text."""
    found = sorted(int(match[1]) for name in results.names if (match := re.fullmatch(rf"{stem}_(\d+)\.out", name)))
    found = [step for step in found if step > 0]
    steps = [found[number - 1] for number in frame_steps(len(found), contact_count)] if found else []
    tables = [results.table(f"{stem}_{step:05d}") for step in steps]
    if not tables or any(len(table.get(name, ())) != contact_count for table in tables for name in FIELDS):
        return None
    return Frames(np.array(steps), *(np.array([table[name] for table in tables]) for name in FIELDS))


def stored_frames(folder: Path, results: Results, deck: Deck) -> Frames | None:
    """Those of the results in `folder`. Without a usable file of frames, the deck's own exports serve."""
    try:
        with np.load(folder / FRAMES_FILE) as file:
            frames = Frames(file["steps"], file["damage"], file["opening"])
        if frames.damage.shape == frames.opening.shape == (len(frames.steps), len(deck.contacts.nodes)):
            return frames
    except (OSError, ValueError, KeyError, EOFError, BadZipFile):
        pass
    return frames_in_files(results, len(deck.contacts.nodes))
