"""Constants of the contact law (docs/model.md), as the table that the kernels read."""

import math
from functools import lru_cache

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.deck.model import Material
from solver_adapter.reference.damage import FRICTION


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


def law_table(materials: tuple[Material, ...], material: Ints, length: Floats) -> Floats:
    """A row per contact, in the column order of `damage.py`. An elastic contact has an unreachable onset."""
    rows = []
    for each in materials:
        if each.strength is None:
            rows.append((each.E0, each.alpha, 1e100, 1.0, 1.0, 1.0, 1.0, -1.0, 1e100, 1e99))
        else:
            s, (apex, corner, weakest) = each.strength, _envelope(each)
            spans = 2 * each.E0 * s.Gt / s.ft**2, 2 * each.alpha * each.E0 * s.Gs / s.fs**2
            rows.append((each.E0, each.alpha, weakest / each.E0, s.ft, apex, s.fc, s.Kc, corner, *spans))
    E0, alpha, onset, ft, apex, fc, Kc, corner, tension_span, shear_span = np.array(rows)[material].T
    Kt, Ks = 2 * E0 / (tension_span / length - 1), 2 * alpha * E0 / (shear_span / length - 1)
    exponent = np.log(Kt / np.where(onset < 1e99, Kt - Ks, Kt)) / np.log(1 - 2 * corner / math.pi)
    return np.column_stack([E0, ft, apex, fc, Kc, corner, Kt, exponent, alpha, onset, np.sin(corner)])
