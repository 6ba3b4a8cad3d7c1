"""The damage law of docs/model.md, free of branches and library calls so that its loop vectorizes."""

import math

import numpy as np

from solver_adapter.arrays import Floats

FRICTION = 0.2
# Columns of a contact's constants. Those before ONSET are also the first rows of a batch.
E0, FT, APEX, FC, KC, CORNER, KT, EXPONENT, ALPHA, ONSET, CORNER_SINE = range(11)
NORMAL, SHEAR, MAXIMUM, INTACT = range(9, 13)
BATCH_ROWS = 13

_LN2 = math.log(2)
_ATAN = tuple((-1) ** k / (2 * k + 1) for k in range(10, -1, -1))
_ATANH = tuple(1 / (2 * k + 1) for k in range(10, -1, -1))
_EXP = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


def _series(x: float, coefficients: tuple[float, ...]) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


def _from_normal(sine: float, cosine: float) -> float:
    """π/2 − ω. The angle is halved three times, so that the series reaches round-off."""
    tangent = cosine / (1 + abs(sine))
    tangent /= 1 + math.sqrt(1 + tangent * tangent)
    tangent /= 1 + math.sqrt(1 + tangent * tangent)
    angle = 8 * tangent * _series(tangent * tangent, _ATAN)
    return angle if sine >= 0 else math.pi - angle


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
    """Set each contact's σ_eq / (E0 e_eq), the most that 1 − D can be, from its e_N, α e_T² and e_max²."""
    for at in range(count):
        young, ft, apex, corner = batch[E0, at], batch[FT, at], batch[APEX, at], batch[CORNER, at]
        strain = math.sqrt(batch[NORMAL, at] ** 2 + batch[SHEAR, at] + 1e-200)
        sine, cosine = batch[NORMAL, at] / strain, math.sqrt(batch[SHEAR, at]) / strain
        from_normal = _from_normal(sine, cosine)
        angle = math.pi / 2 - from_normal

        linear, product, sliding = (ft + apex) * sine, (ft + 2 * apex) * ft, batch[ALPHA, at] * cosine**2
        tension = product / (linear + math.sqrt(linear**2 + (sliding * (1 / FRICTION**2) - sine**2) * product))
        softening = -batch[KT, at] * (
            1 - _exp(batch[EXPONENT, at] * _log(from_normal / (math.pi / 2 - corner) + 1e-300))
        )
        maximum = math.sqrt(batch[MAXIMUM, at])
        remembered = maximum + (strain - maximum) * min(angle, 0.0) / corner

        compression = batch[FC, at] / math.sqrt(sine**2 + sliding)
        hardening = batch[KC, at] * (1 - ((angle + math.pi / 2) / (corner + math.pi / 2)) ** 2)

        crushing = angle < corner
        strength, slope = (compression, hardening) if crushing else (tension, softening)
        beyond = max((strain if crushing else remembered) - strength / young, 0.0)
        batch[INTACT, at] = strength * _exp(slope / strength * beyond) / (young * strain)
