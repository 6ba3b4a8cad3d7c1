"""The few numbers of a summary that matter, in words and everyday units."""

import math
from typing import Any

# Key, label, factor from SI, and format.
_ROWS = (
    ("verdict", "verdict", None, "{}"),
    ("peak_stress", "peak stress", 1e-6, "{:.4g} MPa"),
    ("strain_at_peak", "strain at peak", 1, "{:.3e}"),
    ("work", "work", 1, "{:.4g} J"),
    ("dissipated", "dissipated", 1, "{:.4g} J"),
    ("fracture_energy", "fracture energy", 1, "{:.4g} J/m^2"),
    ("young", "Young's modulus", 1e-9, "{:.5g} GPa"),
    ("poisson", "Poisson's ratio", 1, "{:.4f}"),
    ("h", "h", 1, "{:.4f}"),
    ("band_area", "band area", 1, "{:.2f} plane cracks"),
    ("band_angle", "band off the normal", 180 / math.pi, "{:.1f} deg"),
    ("boundary_share", "dissipation at the boundary", 100, "{:.0f} %"),
    ("iterations", "iterations", None, "{}"),
)


def headline(summary: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [
        (label, form.format(summary[key] * factor if factor else summary[key]))
        for key, label, factor, form in _ROWS
        if summary.get(key) is not None
    ]
    if "normal" in summary:
        rows.append(("crack normal", f"({', '.join(f'{round(each, 3) + 0.0:g}' for each in summary['normal'])})"))
    return rows
