"""The report of whatever a folder holds."""

from pathlib import Path

from oasprep.deck.context import inferred_context, read_versioned, stored_context
from oasprep.deck.templates import checked_overrides
from oasprep.jobs import FilePath
from oasprep.report import folders
from oasprep.report.run import OUTPUTS, write_run_report
from oasprep.study.store import STUDY_FILE, Store
from solver_adapter.deck.reader import inspect_deck
from solver_adapter.errors import InputError, SolutionError
from solver_adapter.solving import stored_outcome


def write_report(folder: FilePath, *, templates: FilePath | None = None, force: bool = False) -> Path:
    """Write the report of a run, a study or a solved deck into its folder, and return the report's path.

    Raises `SolutionError`, after writing the report, if the results are not a converged solution.
    """
    path, overrides = Path(folder), checked_overrides(templates)
    if (path / STUDY_FILE).is_file():
        from oasprep.study.report import write_study_report

        with Store.locked(path) as store:
            return write_study_report(store, overrides)
    reading = inspect_deck(path)
    deck, outcome = reading.sound_deck(), stored_outcome(reading)
    target = path if path.is_dir() else path.parent
    if not (force or _is_ours(target)):
        raise folders.occupied(target)
    context = stored_context(reading.source.master.parent, deck)
    context = context or inferred_context(deck, None if outcome[2] else outcome[0].strain)
    write_run_report(target, deck, context, outcome, overrides)
    if outcome[2]:
        raise SolutionError(f"{outcome[2]}\nWhat was solved is in {target / 'report.html'}")
    return target / "report.html"


def _is_ours(folder: Path) -> bool:
    """Whether nothing that a report would overwrite is someone else's."""
    try:
        return "versions" in read_versioned(folder / "summary.json")
    except FileNotFoundError:
        return not any((folder / name).exists() for name in OUTPUTS)
    except InputError:
        return False
