"""The mean values of a strength class, by the fib Model Code 2010, section 5.1."""

import math

_STIFFNESS_OF_AGGREGATE = {"basalt": 1.2, "quartzite": 1.0, "limestone": 0.9, "sandstone": 0.7}  # α_E
_POISSON = 0.2


def class_values(strength_class: str, aggregate_type: str = "quartzite") -> dict[str, float]:
    """Eci, ν, fctm, GF and fcm of a class such as "C30/37", in SI and under the names of `[target]`."""
    fck = int(strength_class[1:].partition("/")[0])  # in MPa, as the code's formulas are
    fcm = fck + 8
    fctm = 0.3 * fck ** (2 / 3) if fck <= 50 else 2.12 * math.log(1 + 0.1 * fcm)
    return {
        "young": 21_500e6 * _STIFFNESS_OF_AGGREGATE[aggregate_type] * (fcm / 10) ** (1 / 3),
        "poisson": _POISSON,
        "tensile_strength": 1e6 * fctm,
        "fracture_energy": 73 * fcm**0.18,
        "compressive_strength": 1e6 * fcm,
    }
