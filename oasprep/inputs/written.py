"""A case as its author wrote it, before units and defaults were resolved. Only warnings need this."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Written:
    """Values by dotted key. They do not count when two cases are compared."""

    entries: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def bare_numbers(self) -> dict[str, float]:
        """The numbers that have no unit; a held stress goes under a key such as `load.stress.yy`."""
        held = {f"load.stress.{name}": value for name, value in self.entries.get("load.stress", {}).items()}
        numbers = {}
        for key, value in {**self.entries, **held}.items():
            with contextlib.suppress(TypeError, ValueError, OverflowError):
                numbers[key] = float(value)
        return numbers
