"""Constants of the contact law (docs/model.md), as the tables that the kernels read."""

import math
from functools import lru_cache

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.deck.model import Material
from solver_adapter.reference.damage import FRICTION, ONSET, PER_CORNER, Law


def _tension_strength(sine: Floats, material: Material, apex: float, ft: float) -> Floats:
    linear, product = (ft + apex) * sine, (ft + 2 * apex) * ft
    shape = material.alpha * (1 - sine**2) / FRICTION**2 - sine**2
    with np.errstate(invalid="ignore", divide="ignore"):
        return product / (linear + np.sqrt(linear**2 + shape * product))


@lru_cache(maxsize=4096)
def _envelope(material: Material) -> tuple[float, float, float]:
    """σa, the angle ω0 at which the two strengths meet, and a bound below all strengths."""
    strength = material.strength
    assert strength is not None
    apex = strength.ft * ((strength.fs / (FRICTION * strength.ft)) ** 2 - 1) / 2

    def strengths(angle: Floats) -> tuple[Floats, Floats]:
        sine = np.sin(angle)
        compression = strength.fc / np.sqrt(sine**2 + material.alpha * (1 - sine**2))
        return _tension_strength(sine, material, apex, strength.ft), compression

    low, high = -math.pi / 2, 0.0
    for _ in range(8):  # each pass narrows the bracket 128 times
        angles = np.linspace(low, high, 129)
        tension, compression = strengths(angles)
        beyond = np.flatnonzero(~((tension > 0) & (tension < compression))[:-1])
        last = beyond[-1] if len(beyond) else 0
        low, high = angles[last], angles[last + 1]
    tension, compression = strengths(np.linspace(high, math.pi / 2, 1025))
    weakest = min(float(tension.min()), strength.fc / math.sqrt(max(material.alpha, 1)))
    return apex, float(high), 0.9999 * weakest


def _constants(material: Material) -> tuple[float, ...]:
    """A row in the order of `damage.py`. An elastic material has an onset that no strain reaches."""
    strength, E0, alpha = material.strength, material.E0, material.alpha
    if strength is None:
        return (*[1.0] * ONSET, 1e100, 1.0)
    apex, corner, weakest = _envelope(material)
    product, crushed = (strength.ft + 2 * apex) * strength.ft, (E0 / strength.fc) ** 2
    tension = E0 * (strength.ft + apex) / product, (E0 * apex / product) ** 2, alpha * E0**2 / (FRICTION**2 * product)
    angles = 1 / corner, 1 / (math.pi / 2 - corner), 1 / (math.pi / 2 + corner)
    return *tension, crushed, alpha * crushed, strength.Kc / E0, *angles, weakest / E0, math.sin(corner)


def law_tables(materials: tuple[Material, ...], material: Ints, length: Floats) -> Law:
    """For contacts of these materials and lengths."""
    constants = np.array([_constants(each) for each in materials])
    spans = [
        (each.alpha, 2 * each.E0 * law.Gt / law.ft**2, 2 * each.alpha * each.E0 * law.Gs / law.fs**2)
        if (law := each.strength)
        else (0.0, 1e99, 1e99)
        for each in materials
    ]
    alpha, tension_span, shear_span = np.array(spans)[material].T
    tension, shear = 2 / (tension_span / length - 1), 2 * alpha / (shear_span / length - 1)  # Kt and Ks, over E0
    exponent = np.log(tension / (tension - shear)) / np.log(1 + 2 / np.pi * np.abs(1 / constants[material, PER_CORNER]))
    return Law(constants, material.astype(np.uint32), np.column_stack([tension, exponent]))
