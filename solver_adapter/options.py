"""How a deck is to be solved."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike

from solver_adapter.errors import InputError, quoted, suggest

Progress = Callable[[float], None]  # takes the share that is done, from 0 to 1

_CHOICES = {"solver": ("bundled", "oas"), "method": ("accelerated", "secant")}
_MOST_THREADS = 256


def no_progress(share: float) -> None:
    """For callers that show none."""


@dataclass(frozen=True)
class SolverOptions:
    solver: str = "bundled"
    oas: str | PathLike[str] | None = None
    method: str = "accelerated"
    threads: int = 1
    time_limit: float | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = str(getattr(self, name)).lower()
            if value not in choices:
                raise InputError(f"--{name}", f"{quoted(value)} is not a known choice", suggest(value, choices))
            object.__setattr__(self, name, value)
        if not 1 <= self.threads <= _MOST_THREADS:
            raise InputError("--threads", f"{self.threads} is out of range", f"Give 1 to {_MOST_THREADS}.")
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError("--time-limit", f"{self.time_limit} is not positive", "Give it in seconds.")
