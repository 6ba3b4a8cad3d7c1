"""The few numbers of a summary that matter, in words and everyday units."""

import math
from typing import Any

# Key, label, factor from SI, and format.
_ROWS = (
    ("verdict", "verdict", None, "{}"),
    ("cohesive_energy", "cohesive energy", 1, "{:.4g} J/m^2"),
    ("peak_stress", "peak stress", 1e-6, "{:.4g} MPa"),
    ("strain_at_peak", "strain at peak", 1, "{:.3e}"),
    ("separation_reached", "separation reached", 1e3, "{:.3g} mm"),
    ("traction_left", "traction left", 1e-6, "{:.3g} MPa"),
    ("bulk_dissipation", "bulk dissipation", 1, "{:.3g} J/m^3"),
    ("work", "work", 1, "{:.4g} J"),
    ("dissipated", "dissipated", 1, "{:.4g} J"),
    ("fracture_energy", "fracture energy, with the bulk", 1, "{:.4g} J/m^2"),
    ("young", "Young's modulus", 1e-9, "{:.5g} GPa"),
    ("poisson", "Poisson's ratio", 1, "{:.4f}"),
    ("h", "h", 1, "{:.4f}"),
    ("band_area", "band area", 1, "{:.2f} plane cracks"),
    ("band_angle", "band off the normal", 180 / math.pi, "{:.1f} deg"),
    ("boundary_share", "dissipation at the boundary", 100, "{:.0f} %"),
    ("changed_grains", "grains changed at the seams", None, "{}"),
    ("iterations", "iterations", None, "{}"),
)


def headline(summary: dict[str, Any]) -> list[tuple[str, str]]:
    if summary.get("cohesive_energy") is None:  # without one open band, energy per crack area is no result
        summary = summary | {"fracture_energy": None}
    rows = [
        (label, form.format(summary[key] * factor if factor else summary[key]))
        for key, label, factor, form in _ROWS
        if summary.get(key) is not None
    ]
    if "normal" in summary:
        rows.append(("crack normal", f"({', '.join(f'{round(each, 3) + 0.0:g}' for each in summary['normal'])})"))
    return rows
