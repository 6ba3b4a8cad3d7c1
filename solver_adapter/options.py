"""How a deck is to be solved."""

import contextlib
import logging
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from solver_adapter.errors import InputError, quoted, suggest

Progress = Callable[[float], None]  # takes the share that is done, from 0 to 1

_CHOICES = {"solver": ("bundled", "oas"), "method": ("accelerated", "secant")}
_MOST_THREADS = 256
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")  # in a container: its processor time per period, and that period


def no_progress(share: float) -> None:
    """For callers that show none."""


def available_cores() -> int:
    """The cores that this process may use; in a batch job or a container, fewer than the machine has."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):  # no such file, or "max" for no quota
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


@dataclass(frozen=True)
class SolverOptions:
    solver: str = "bundled"
    oas: str | os.PathLike[str] | None = None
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
        if self.threads > 1 and self.threads > (cores := available_cores()):
            note = (
                "Using %d of the %d threads asked for: no more cores are available, and more threads would be slower."
            )
            logging.getLogger("oasprep").info(note, cores, self.threads)
            object.__setattr__(self, "threads", cores)
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError("--time-limit", f"{self.time_limit} is not positive", "Give it in seconds.")
