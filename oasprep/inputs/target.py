"""The case's `[target]` section: the concrete that `calibrate` fits the contacts to."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from oasprep.inputs.aggregate import Table
from oasprep.inputs.units import BadValue, to_si
from oasprep.inputs.values import Energy, Ratio, Section, Stress, as_name, one_of
from solver_adapter.errors import quoted

# The characteristic strengths of cylinders and cubes in MPa (fib Model Code 2010, table 5.1-3).
CLASSES = {12: 15, 16: 20, 20: 25, 25: 30, 30: 37, 35: 45, 40: 50, 45: 55, 50: 60, 55: 67, 60: 75, 70: 85, 80: 95}
CLASSES |= {90: 105, 100: 115, 110: 130, 120: 140}
AGGREGATE_TYPES = ("basalt", "quartzite", "limestone", "sandstone")


def as_class(value: object) -> str:
    """A strength class in its full form; "C30" is the Model Code's name for "C30/37"."""
    found = re.fullmatch(r"C?(\d{2,3})(?:/(\d{2,3}))?", "".join(str(value).upper().split()), re.ASCII)
    if found and (cube := CLASSES.get(int(found[1]))) and int(found[2] or cube) == cube:
        return f"C{int(found[1])}/{cube}"
    known = ", ".join(f"C{cylinder}/{cube}" for cylinder, cube in CLASSES.items())
    raise BadValue(f"{quoted(value)} is not a strength class of normal-weight concrete", f"Use one of: {known}.")


def _compressive_strength(value: object) -> float | str:
    if as_name(value) == "class":
        return "class"
    if (strength := to_si(value, "stress")) <= 0:
        raise BadValue(f"{quoted(value)} is not positive", 'Give its size, such as "38 MPa", or "class".')
    return strength


class Target(Section):
    strength_class: Annotated[str, BeforeValidator(as_class)] | None = Field(default=None, alias="class")
    aggregate_type: Annotated[str, one_of(*AGGREGATE_TYPES)] | None = None
    young: Stress | None = None
    poisson: Ratio | None = None
    tensile_strength: Stress | None = None
    fracture_energy: Energy | None = None
    compressive_strength: Annotated[float | Literal["class"], BeforeValidator(_compressive_strength)] | None = None
    softening: Table | None = None
