"""The two ways in which a job fails: its input, or its solution."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input, with where it is, why it is wrong and what to do about it."""

    def __init__(self, place: str, cause: str, remedy: str) -> None:
        super().__init__(place, cause, remedy)
        self.place, self.cause, self.remedy = place, cause, remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.remedy}"


class SolutionError(RuntimeError):
    """A solver gave no solution that can be trusted."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy that names the nearest of `choices`, or else all of them."""
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower()[:80], by_lower, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    return f"Use one of: {', '.join(by_lower.values())}."


def quoted(value: object) -> str:
    """A user's value, short and printable enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
