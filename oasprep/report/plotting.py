"""The look of all figures, and how they are saved. Nothing here touches Matplotlib's global state for good."""

import base64
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9", "#999999")
OPENING_COLOURS = "turbo"  # blue to red, as in the paper
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 3,
    "text.parse_math": False,  # users' names stay text
    "svg.hashsalt": "oasprep",
    "pdf.fonttype": 42,
    "savefig.dpi": 170,
}


@dataclass(frozen=True)
class Picture:
    """A saved figure, ready to be put into a report."""

    name: str
    caption: str
    png: str
    wide: bool


def styled() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_STYLE)


def new_figure(
    columns: int = 1, rows: int = 1, size: tuple[float, float] = (4.2, 3.3), **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure and its axes; `size` is each panel's, in inches."""
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def save(figure: Figure, folder: Path, name: str, caption: str) -> Picture:
    """Write `name`.png and `name`.svg."""
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"{name}.png", metadata={"Software": None})
    figure.set_layout_engine("none")
    figure.savefig(folder / f"{name}.svg", metadata={"Date": None, "Creator": None})
    png = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()
    return Picture(name, caption, png, wide=figure.get_figwidth() > 6)
