"""The damage law of docs/model.md, free of branches and library calls so that its loop vectorizes."""

import math
from typing import NamedTuple

import numpy as np

from solver_adapter.arrays import Floats, Ints

FRICTION = 0.2
# A material's constants: the columns of its table, and the first rows of a batch. With N = e_N and T² = α e_T², a
# strain is LINEAR · N + √(BY_NORMAL · N² + BY_SHEAR · T²) times that at which the strength is reached.
LINEAR, BY_NORMAL, BY_SHEAR, CRUSHED_BY_NORMAL, CRUSHED_BY_SHEAR = range(5)
HARDENING = 5  # Kc / E0
PER_CORNER, PER_SOFTENING_ANGLE, PER_CRUSHING_ANGLE = range(6, 9)  # 1 over ω0, π/2 − ω0 and π/2 + ω0
ONSET, CORNER_SINE = range(9, 11)  # the least strain that can damage, and sin ω0; no batch has these
# The other rows of a batch: the material's number, Kt / E0, nt, e_N, α e_T², e_max², what the stages hand on, 1 − D.
MATERIAL, SOFTENING, EXPONENT, NORMAL, SHEAR, MAXIMUM, _FROM_NORMAL, _POWER, INTACT = range(9, 18)
BATCH_ROWS = 18

_LN2 = math.log(2)
_ATAN_ADDED, _ATAN_TAKEN = (tuple(1 / (4 * k + odd) for k in range(8, -1, -1)) for odd in (1, 3))
_ATANH = tuple(1 / (2 * k + 1) for k in range(9, -1, -1))
_EXP = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


class Law(NamedTuple):
    """A row of `constants` per material. Per contact its `material`, and in `softening` its Kt / E0 and nt."""

    constants: Floats
    material: Ints
    softening: Floats


def _series(x: float, coefficients: tuple[float, ...]) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


def _from_normal(normal: float, shear: float) -> float:
    """π/2 − ω, which is atan2(shear, normal). The series only sees angles within π/8, where it reaches round-off."""
    low, high = min(abs(normal), shear), max(abs(normal), shear) + 1e-300
    is_steep = low > (math.sqrt(2) - 1) * high
    tangent = (low - high if is_steep else low) / (low + high if is_steep else high)
    series = _series(tangent**4, _ATAN_ADDED) - tangent**2 * _series(tangent**4, _ATAN_TAKEN)
    angle = tangent * series + (math.pi / 4 if is_steep else 0.0)
    angle = angle if shear < abs(normal) else math.pi / 2 - angle
    return angle if normal >= 0 else math.pi - angle


def _log(x: float) -> float:
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    return float(exponent * _LN2 + 2 * ratio * _series(ratio * ratio, _ATANH))


def _exp(x: float) -> float:
    """Clamped to e^±300, where nothing that multiplies it can overflow or become denormal."""
    x = min(max(x, -300.0), 300.0)
    exponent = np.rint(x * (1 / _LN2))
    return float(_series(x - exponent * _LN2, _EXP) * np.int64((np.int64(exponent) + 1023) << 52).view(np.float64))


def bound_intact(batch: Floats, count: int) -> None:
    """Set each contact's σ_eq / (E0 e_eq), the most that 1 − D can be, from its e_N, α e_T² and e_max².

    The loops are short, so that the processor can overlap their passes. As one loop they take twice as long.
    """
    for at in range(count):
        batch[_FROM_NORMAL, at] = _from_normal(batch[NORMAL, at], math.sqrt(batch[SHEAR, at]))
    for at in range(count):
        share = batch[_FROM_NORMAL, at] * batch[PER_SOFTENING_ANGLE, at]
        batch[_POWER, at] = batch[EXPONENT, at] * _log(share + 1e-300)
    for at in range(count):
        batch[_POWER, at] = _exp(batch[_POWER, at])
    for at in range(count):
        normal, shear, from_normal = batch[NORMAL, at], batch[SHEAR, at], batch[_FROM_NORMAL, at]
        to_corner = min(math.pi / 2 - from_normal, 0.0) * batch[PER_CORNER, at]  # ω / ω0
        crushing = to_corner > 1
        in_tension = batch[BY_NORMAL, at] * normal**2 + batch[BY_SHEAR, at] * shear
        in_crushing = batch[CRUSHED_BY_NORMAL, at] * normal**2 + batch[CRUSHED_BY_SHEAR, at] * shear
        linear = batch[LINEAR, at] * normal
        overload = math.sqrt(in_crushing if crushing else in_tension) + (0.0 if crushing else linear)  # E0 e_eq / S0

        remembered = math.sqrt(batch[MAXIMUM, at] / (normal**2 + shear + 1e-200))
        remembered += (1 - remembered) * min(to_corner, 1.0)  # χ / e_eq
        hardening = batch[HARDENING, at] * (1 - ((math.pi - from_normal) * batch[PER_CRUSHING_ANGLE, at]) ** 2)
        softening = batch[SOFTENING, at] * (batch[_POWER, at] - 1)
        batch[_POWER, at] = (hardening if crushing else softening) * max(remembered * overload - 1, 0.0)
        batch[INTACT, at] = overload
    for at in range(count):
        batch[INTACT, at] = _exp(batch[_POWER, at]) / (batch[INTACT, at] + 1e-100)
