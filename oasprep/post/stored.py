"""A solved deck, read back from its folder."""

from dataclasses import dataclass
from pathlib import Path

from oasprep.deck.context import Context, inferred_context, stored_context
from oasprep.post.band_law import BandLaw
from oasprep.post.summary import Summary, summarize
from solver_adapter.deck.model import Deck
from solver_adapter.deck.reader import inspect_deck
from solver_adapter.results import Results
from solver_adapter.solving import stored_outcome


@dataclass(frozen=True)
class Solved:
    """`problem` says why the results are no converged solution, if they are not."""

    deck: Deck
    context: Context
    results: Results
    solver: str
    problem: str | None

    def summarized(self) -> tuple[Summary, BandLaw | None]:
        return summarize(self.deck, self.context, self.results, self.solver, self.problem)


def read_solved(path: Path) -> Solved:
    """`path` is a run's folder, a deck's folder or a master file."""
    reading = inspect_deck(path)
    deck, (results, solver, problem) = reading.sound_deck(), stored_outcome(reading)
    context = stored_context(reading.source.master.parent, deck)
    return Solved(
        deck, context or inferred_context(deck, None if problem else results.strain), results, solver, problem
    )
