"""Decks for a batch system, and their results brought back into the study."""

import re
from collections.abc import Iterable
from pathlib import Path

from oasprep.deck.context import stored_context
from oasprep.deck.templates import render
from oasprep.inputs.case import Case
from oasprep.study.store import Record
from oasprep.study.task import failed, solved
from solver_adapter.deck.reader import inspect_deck
from solver_adapter.errors import InputError, SolutionError
from solver_adapter.oas import LOG_FILE, last_lines
from solver_adapter.options import SolverOptions
from solver_adapter.solving import stored_outcome
from solver_adapter.text import write_atomically

DECKS_FOLDER = "decks"
_EXIT_FILE = "exit-status"
_MOST_ARRAY_TASKS = 1000  # SLURM's usual limit


def write_script(folder: Path, name: str, keys: Iterable[str], templates: Path | None) -> Path:
    """List the decks in `runs.txt`, and write the array script that solves them."""
    lines = [f"{key}\n" for key in keys]
    write_atomically(folder / "runs.txt", "".join(lines))
    per_task = max(1, -(-len(lines) // _MOST_ARRAY_TASKS))
    job = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:40] or "oasprep"
    script = render("array.sh", templates, job=job, tasks=max(1, -(-len(lines) // per_task)), per_task=per_task)
    write_atomically(folder / "array.sh", script)
    return folder / "array.sh"


def collect_run(folder: Path, case: Case) -> Record | None:
    """The record of a deck that the script or `oasprep solve` has finished; None while it has not."""
    has_ended = (folder / _EXIT_FILE).is_file()
    if not (has_ended or (folder / "results").is_dir()):
        return None
    try:
        status = (folder / _EXIT_FILE).read_text().strip() if has_ended else "0"
        if status != "0":
            log = f". Its log ends with:\n{last_lines(folder / LOG_FILE)}" if (folder / LOG_FILE).is_file() else ""
            raise SolutionError(f"OAS exited with status {status}{log}")
        reading = inspect_deck(folder)
        deck, (results, solver, problem) = reading.sound_deck(), stored_outcome(reading)
        context = stored_context(folder, deck)
        if problem or context is None:
            raise SolutionError(problem or "the deck has lost its oasprep.json")
        return solved(deck, context, results, SolverOptions(solver))
    except (InputError, SolutionError) as error:
        return failed(case, str(error))
