"""The files of one card."""

import json
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oasprep.card.sources import Concrete
from oasprep.card.table import closed_table, damage_table, fitted_shapes, steepest_slope
from oasprep.deck.context import FORMAT_VERSION
from oasprep.deck.templates import render
from oasprep.post.summary import LEAST_OPEN, versions
from oasprep.report import folders
from oasprep.report.drawing import Drawing
from solver_adapter.errors import InputError, quoted

PROGRAM_FILES = ("abaqus_cohesive.inp", "abaqus_plasticity.inp", "oofem.in")
CARD_FILES = ("card.json", "law.csv", "report.html", *PROGRAM_FILES, *folders.figure_files("law"))


class Units(NamedTuple):
    """The names of the units, and how many of them a metre and a pascal are."""

    length: str
    stress: str
    energy: str
    per_metre: float
    per_pascal: float


_SI, _MILLIMETRES = Units("m", "Pa", "N/m", 1.0, 1.0), Units("mm", "MPa", "N/mm", 1e3, 1e-6)
_UNITS = {"si": _SI, "m": _SI, "nm": _SI, "nmm": _MILLIMETRES, "mm": _MILLIMETRES, "nmmmpa": _MILLIMETRES}


def units_of(name: str) -> Units:
    if (units := _UNITS.get(re.sub(r"[\W_]", "", name.lower()))) is None:
        raise InputError("--units", f"{quoted(name)} is not a system of units", "Use SI or N-mm.")
    return units


def _identifier(name: str) -> str:
    """As Abaqus wants a material's name: a letter first, and nothing that could end the keyword's line."""
    plain = re.sub(r"[^A-Za-z0-9]+", "_", unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()).strip(
        "_"
    )
    return (plain if plain[:1].isalpha() else f"concrete_{plain}".strip("_"))[:38]


def _in_units(parameters: dict[str, float], units: Units) -> dict[str, float]:
    scales = {"separation": units.per_metre, "traction": units.per_pascal, "error": 1.0}
    return {name: value * scales[name.rpartition("_")[2]] for name, value in parameters.items()}


def _warnings(concrete: Concrete) -> list[str]:
    left, origin = concrete.law[1, -1] / concrete.law[1, 0], concrete.origin
    doubts = [
        (origin["left_out"], f"{origin['left_out']} runs without one open band are left out."),
        (
            origin["runs"] == 1,
            "The card is of one run, whose energy scatters by up to a tenth. Prefer a study of seeds.",
        ),
        (
            left > LEAST_OPEN,
            f"The runs stop at {left:.0%} of the peak, so the energy is incomplete. Raise load.opening.",
        ),
    ]
    return [text for applies, text in doubts if applies]


def card_files(
    concrete: Concrete, name: str, source: str, units: Units, templates: Path | None
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The content of `card.json`, and all files by name."""
    in_si = closed_table(concrete.law, concrete.energy)
    table, shapes = in_si * [[units.per_metre], [units.per_pascal]], fitted_shapes(in_si)
    young = concrete.young * units.per_pascal
    card = {
        "format_version": FORMAT_VERSION,
        "kind": "card",
        "name": name,
        "units": {"length": units.length, "stress": units.stress, "energy": units.energy},
        "young": young,
        "poisson": concrete.poisson,
        "plane_stress": concrete.dim == 2,
        "tensile_strength": float(table[1, 0]),
        "fracture_energy": concrete.energy * units.per_metre * units.per_pascal,
        "longest_element": young / steepest_slope(table),  # a longer smeared crack band would snap back
        "separation": table[0].tolist(),
        "traction": table[1].tolist(),
        "fits": {shape: _in_units(parameters, units) for shape, (parameters, _) in shapes.items()},
        "origin": {"folder": source, **concrete.origin, "versions": versions()},
        "warnings": _warnings(concrete),
    }
    stiffness, damage = damage_table(table)
    variables = {
        "card": card,
        "table": table.T.tolist(),
        "identifier": _identifier(name),
        # As JSON, a name is one line of ASCII, whatever it holds.
        "label": json.dumps(name)[:100],
        "source": json.dumps(source)[:100],
        "stiffness": stiffness,
        "damage": damage.T.tolist(),
    }
    curves = {shape: curve for shape, (_, curve) in shapes.items()}
    law = np.vstack([in_si, np.interp(in_si[0], concrete.law[0], concrete.law[2], right=0)])
    caption = "The card's table, with the 95 % interval of the runs, and the fitted shapes."
    picture = Drawing("curve_figures.compared_laws_figure", (law, curves), "law", caption).picture()
    rows = [f"separation [{units.length}],traction [{units.stress}]", *(f"{w!r},{t!r}" for w, t in variables["table"])]
    texts = {
        "card.json": json.dumps(card, indent=2) + "\n",
        "law.csv": "\n".join(rows) + "\n",
        "report.html": render("card.html", templates, card=card, pictures=[picture]),
        **{file: render(file, templates, **variables) for file in PROGRAM_FILES},
    }
    figures = {"figures/law.png": picture.png_file, "figures/law.svg": picture.svg_file}
    return card, {file: text.encode() for file, text in texts.items()} | figures
