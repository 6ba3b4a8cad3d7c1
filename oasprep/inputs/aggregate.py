"""The case's `[aggregate]` section."""

from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator, Field

from oasprep.inputs.values import Length, Ratio, Section, as_numbers
from solver_adapter.errors import InputError


class Table(Section):
    """Rows of a user's CSV in SI. Where they stood only serves messages, and is not part of the case."""

    rows: tuple[tuple[Ratio, ...], ...]
    source: str = Field(default="the table", exclude=True)
    lines: tuple[int, ...] = Field(default=(), exclude=True)
    warnings: tuple[str, ...] = Field(default=(), exclude=True)

    def row_number(self, row: int) -> int:
        return self.lines[row] if self.lines else row + 1


class Aggregate(Section):
    d_min: Length = 0.004
    d_max: Length = 0.010
    fraction: Ratio = Field(default=0.75, gt=0, le=1)
    exponent: Ratio = Field(default=0.5, gt=0, le=3)
    gap: Ratio = Field(default=0.1, ge=0, le=1)
    sieve: Table | None = None
    grains: Table | None = None
    origin: Annotated[tuple[float, ...], BeforeValidator(lambda value: as_numbers(value, "length"))] | None = None

    def check(self) -> None:
        if self.d_min >= self.d_max and not self.grains:
            cause = f"{self.d_min:g} m is not below the largest grain, {self.d_max:g} m"
            raise InputError("aggregate.d_min", cause, 'Lower it, and check both units: write "4 mm".')
        if self.grains and self.sieve:
            raise InputError("aggregate.sieve", "aggregate.grains is given too", "Keep one of them.")
        if self.sieve and not _is_sieve_curve(self.sieve.rows):
            raise InputError("aggregate.sieve", "its rows are not rising sizes and shares", "Name a CSV file.")


def _is_sieve_curve(rows: tuple[tuple[float, ...], ...]) -> bool:
    """`tables.read_sieve` has checked a file's rows; these may come from a resolved case."""
    steps = pairwise([(0.0, 0.0), *rows])
    return len(rows) > 1 and all(len(b) == 2 and a[0] < b[0] < 1e30 and a[1] <= b[1] <= 1 for a, b in steps)
