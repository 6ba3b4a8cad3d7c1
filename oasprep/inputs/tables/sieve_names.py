"""The names of ASTM E11 sieves, and their openings."""

import re
import unicodedata

from oasprep.inputs.units import BadValue
from solver_adapter.errors import quoted

# In millimetres. They are the standard's nominal openings, not converted inches: 1/2 in is 12.5 mm.
_BY_NUMBER: dict[float, float] = {
    **{3.5: 5.6, 4: 4.75, 5: 4, 6: 3.35, 7: 2.8, 8: 2.36, 10: 2, 12: 1.7, 14: 1.4, 16: 1.18, 18: 1, 20: 0.85},
    **{25: 0.71, 30: 0.6, 35: 0.5, 40: 0.425, 45: 0.355, 50: 0.3, 60: 0.25, 70: 0.212, 80: 0.18, 100: 0.15},
    **{120: 0.125, 140: 0.106, 170: 0.09, 200: 0.075, 230: 0.063, 270: 0.053, 325: 0.045, 400: 0.038},
    **{450: 0.032, 500: 0.025, 635: 0.02},
}
_BY_INCHES: dict[float, float] = {
    **{6: 150, 5: 125, 4.24: 106, 4: 100, 3.5: 90, 3: 75, 2.5: 63, 2.12: 53, 2: 50, 1.75: 45, 1.5: 37.5, 1.25: 31.5},
    **{1.06: 26.5, 1: 25, 7 / 8: 22.4, 3 / 4: 19, 5 / 8: 16, 0.53: 13.2, 1 / 2: 12.5, 7 / 16: 11.2, 3 / 8: 9.5},
    **{5 / 16: 8, 0.265: 6.7, 1 / 4: 6.3},
}
_AMOUNT = r"(?:(?:(\d)[- ]+)?(\d\d?) ?/ ?([1-9]\d?)|(\d{0,3}[.,]?\d{1,3}))"
_NAME = re.compile(rf"""(#|n[or°º]\.?|number)? ?{_AMOUNT}[- ]?("|''|″|”|in\.?|inch(?:es)?|zoll|mesh)?(?: sieve)?""")
_METRIC = r"[\d.,]+[- ]?[mµμu]m"
_BOTH_NAMES = re.compile(rf"({_METRIC}) ?[(\[].*[)\]]|.*[(\[]({_METRIC})[)\]]")


def _parts(cell: str) -> re.Match[str] | None:
    spelled = re.sub("[¼-¾⅛-⅞]", lambda sign: " " + unicodedata.normalize("NFKC", sign[0]), cell[:40].lower())
    return _NAME.fullmatch(" ".join(spelled.replace("⁄", "/").split()))


def is_sieve_name(cell: str) -> bool:
    """Whether it can only be a name. "1 in" may be a length as well."""
    parts = _parts(cell)
    return bool(parts and (parts[1] or parts[3] or not (parts[6] or "in").startswith(("in", "zoll"))))


def is_in_inches(cell: str) -> bool:
    parts = _parts(cell)
    return bool(parts and parts[6] and parts[6] != "mesh")


def metric_part(cell: str) -> str:
    """The "4.75 mm" of "No. 4 (4.75 mm)"; any other cell as it is."""
    both = _BOTH_NAMES.fullmatch(cell[:60])
    return (both[1] or both[2]).replace("-", " ") if both else cell


def opening(cell: str, unit: str, is_numbered: bool) -> float | None:
    """In millimetres, in a column of names with this `unit`. None if the cell is no name, but may be a length."""
    if not (parts := _parts(cell)):
        return None
    prefix, whole, numerator, denominator, decimal, suffix = parts.groups()
    amount = float(decimal.replace(",", ".")) if decimal else int(whole or 0) + int(numerator) / int(denominator)
    if prefix or suffix == "mesh" or (is_numbered and decimal and not suffix):
        known = _BY_NUMBER.get(amount)
    elif suffix or numerator or unit == "in":
        known = _BY_INCHES.get(amount)
    elif unit:
        return None
    else:
        raise BadValue(f"{quoted(cell)} stands among sieves' names", f"Write 'No. {cell}', '{cell} in' or '{cell} mm'.")
    if known is None:
        raise BadValue(f"{quoted(cell)} is not a sieve of ASTM E11", "Give its opening, such as '4.75 mm'.")
    return known
