"""Opening what is stored."""

from pathlib import Path

from oasprep.jobs import FilePath
from oasprep.study.store import STUDY_FILE
from oasprep.views.run import Run
from oasprep.views.study import Study
from solver_adapter.errors import InputError


def open_run(folder: FilePath) -> Run:
    """The results in the folder of a run or of a solved deck, of any format version."""
    if (Path(folder) / STUDY_FILE).is_file():
        raise InputError(str(folder), "the folder holds a study", "Use open_study, or replay_run for one of its runs.")
    return Run(Path(folder))


def open_study(folder: FilePath) -> Study:
    """The tables of the study in this folder, of any format version."""
    if not (Path(folder) / STUDY_FILE).is_file():
        raise InputError(str(folder), "the folder holds no study", "Name the folder that 'oasprep study' wrote.")
    return Study(Path(folder))
