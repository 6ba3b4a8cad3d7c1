"""The frames as a time series for ParaView: a `.pvd` file that lists a `.vtu` file for each.

All frames have the same facets. meshio would pack them anew for each file, which takes longer than the solution.
"""

import base64
import zlib
from pathlib import Path

import numpy as np

from oasprep.deck.templates import render
from solver_adapter.arrays import Floats, Ints
from solver_adapter.deck.model import Deck
from solver_adapter.frames import Frames

SERIES_FILE, FRAME_PATTERN = "cracks.pvd", "frames/step_*.vtu"
_LINE, _POLYGON = 3, 7  # VTK's numbers of these cells


def _packed(values: Floats | Ints, kind: str) -> str:
    """As one compressed block, after a header of the number of blocks and their sizes."""
    raw = np.ascontiguousarray(values, kind).tobytes()
    block = zlib.compress(raw, 1)
    header = np.array([1, len(raw), len(raw), len(block)], "<u8").tobytes()
    return (base64.b64encode(header) + base64.b64encode(block)).decode()


def write_time_series(folder: Path, deck: Deck, frames: Frames) -> None:
    """A frame's time is the number of its step."""
    contacts, (used, ring) = deck.contacts, np.unique(deck.contacts.ring, return_inverse=True)
    shape = {
        "point_count": len(used),
        "cell_count": len(contacts.nodes),
        "points": _packed(np.pad(deck.nodes.position[used], ((0, 0), (0, 3 - deck.dim))), "<f4"),
        "connectivity": _packed(ring, "<i4"),
        "offsets": _packed(contacts.ring_start[1:], "<i4"),
        "types": _packed(np.full(len(contacts.nodes), _LINE if deck.dim == 2 else _POLYGON), "u1"),
    }
    files = {step: FRAME_PATTERN.replace("*", f"{step:05d}") for step in frames.steps.tolist()}
    (folder / "frames").mkdir(parents=True, exist_ok=True)
    for file, damage, opening in zip(files.values(), frames.damage, frames.opening, strict=True):
        fields = {"damage": _packed(damage, "<f4"), "crack_opening": _packed(opening, "<f4")}
        (folder / file).write_bytes(render("frame.vtu", fields=fields, **shape).encode())
    (folder / SERIES_FILE).write_bytes(render("cracks.pvd", files=files).encode())
