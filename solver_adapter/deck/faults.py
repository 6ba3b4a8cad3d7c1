"""What is found in a deck, and what each finding means for the two solvers."""

import re
from dataclasses import dataclass, replace
from enum import Enum

_MOST_KINDS = 100  # kept per severity
_NUMBER = re.compile(r"(?<![A-Za-z])[-+]?\d[\d.,eE+-]*")


class Severity(Enum):
    ERROR = "error"  # wrong for either solver
    UNSUPPORTED = "unsupported"  # OAS may know it; the bundled solver does not
    OAS_MISREADS = "OAS misreads"  # clear to oasprep, which can mend it for OAS
    OAS_FAILS = "OAS fails"  # clear to oasprep, but OAS stops or spoils its results
    UNSOUND = "unsound"  # right only while nothing cracks, which OAS does not tell
    WARNING = "warning"


@dataclass(frozen=True)
class Fault:
    """One finding in a deck. It stands for `count` of its kind in one file, of which `place` is the first."""

    place: str
    cause: str
    remedy: str
    severity: Severity = Severity.ERROR
    count: int = 1

    @property
    def is_warning(self) -> bool:
        """Whether both solvers still give the right solution."""
        return self.severity is Severity.WARNING

    @property
    def counted_cause(self) -> str:
        return self.cause + f" (the first of {self.count} such faults in this file)" * (self.count > 1)

    def __str__(self) -> str:
        return f"{self.place}: {self.severity.value}: {self.counted_cause}. {self.remedy}"


class Findings:
    """Faults in the order found. Those of one file that differ only in their numbers are of a kind, and become one."""

    def __init__(self) -> None:
        self._kinds: dict[tuple[Severity, str, str], Fault] = {}
        self._kept = dict.fromkeys(Severity, 0)

    def add(self, fault: Fault) -> None:
        kind = fault.severity, fault.place.rpartition(":")[0], _NUMBER.sub("", fault.cause)
        if first := self._kinds.get(kind):
            self._kinds[kind] = replace(first, count=first.count + fault.count)
        elif self._kept[fault.severity] < _MOST_KINDS:
            self._kept[fault.severity] += 1
            self._kinds[kind] = fault

    def all(self) -> list[Fault]:
        return list(self._kinds.values())
