"""What is found in a deck, and what each finding means for the two solvers."""

from dataclasses import dataclass
from enum import Enum


class Severity(Enum):
    ERROR = "error"  # wrong for either solver
    UNSUPPORTED = "unsupported"  # OAS may know it; the bundled solver does not
    OAS_MISREADS = "OAS misreads"  # clear to oasprep, which can mend it for OAS
    OAS_FAILS = "OAS fails"  # clear to oasprep, but OAS stops or spoils its results
    UNSOUND = "unsound"  # right only while nothing cracks, which OAS does not tell
    WARNING = "warning"


@dataclass(frozen=True)
class Fault:
    """One finding in a deck."""

    place: str
    cause: str
    remedy: str
    severity: Severity = Severity.ERROR

    @property
    def is_warning(self) -> bool:
        """Whether both solvers still give the right solution."""
        return self.severity is Severity.WARNING

    def __str__(self) -> str:
        return f"{self.place}: {self.severity.value}: {self.cause}. {self.remedy}"
