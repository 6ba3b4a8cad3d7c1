"""The concretes that a folder holds, each with its mean law."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oasprep.calibration.laboratory import TENSION
from oasprep.deck.case_source import load_case
from oasprep.deck.context import CALIBRATION_FILE, read_versioned
from oasprep.deck.problem import build_problem, specimen_of
from oasprep.post.curves import isotropic_fit
from oasprep.post.stored import read_solved
from oasprep.study.laws import mean_law
from oasprep.study.statistics import DIRECTION_KEYS, SEED, means, without_repeats
from oasprep.study.store import STUDY_FILE, Store
from oasprep.study.tables import read_results
from solver_adapter.arrays import Floats
from solver_adapter.deck.model import Deck
from solver_adapter.errors import InputError
from solver_adapter.reference.elastic import ElasticModel

_CELLS_FOR_STIFFNESS = 5  # E and ν hardly scatter


@dataclass(frozen=True)
class Concrete:
    """`law` has rows of separation, traction and its 95 % interval. `origin` says where it all came from."""

    law: Floats
    energy: float
    young: float
    poisson: float
    dim: int
    origin: dict[str, Any]


def concretes_in(folder: Path) -> tuple[str, list[Concrete], list[str]]:
    """A name for the folder's concrete, each one that has a law, and a warning for each that has none."""
    name = folder.resolve().name
    if not folder.is_dir():
        raise InputError(str(folder), "there is no such folder", "Name that of a run, a study or a calibration.")
    if (folder / CALIBRATION_FILE).is_file():
        summary = read_versioned(folder / "summary.json") if (folder / "summary.json").is_file() else {}
        is_fit = summary.get("converged") and summary.get("law")
        # A calibration that is given again goes through its stages, and its tables with it.
        if not (is_fit and list(read_results(folder / TENSION)[SEED]) == summary["check_seeds"]):
            cause = "the calibration is unfinished, missed a target, or had no tensile one"
            raise InputError(str(folder), cause, "Finish it, or run its case.toml and name that run.")
        return summary["class"] or name, *_of_study(Store(folder / TENSION))
    if (folder / STUDY_FILE).is_file():
        return Store(folder).about["name"], *_of_study(Store(folder))
    return name, [_of_run(folder)], []


def _stiffness(deck: Deck) -> tuple[float, float]:
    return isotropic_fit(ElasticModel(deck).stiffness(1e-6))


def _of_run(folder: Path) -> Concrete:
    solved = read_solved(folder)
    summary, law = solved.summarized()
    if law is None:
        why = "it has not converged" if solved.problem else f"its verdict is '{summary.get('verdict') or 'none'}'"
        raise _lawless(folder, f"the run has no single open band: {why}")
    origin = {"runs": 1, "left_out": 0, "swept": {}, "case": summary["case"]}
    return Concrete(
        np.vstack([law.rows, 0 * law.traction]), law.energy, *_stiffness(solved.deck), solved.deck.dim, origin
    )


def _lawless(folder: Path, cause: str) -> InputError:
    return InputError(str(folder), cause, 'Pull a rough cell with boundary.type = "seamless" by load.opening.')


def _groups(store: Store) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Runs that differ in seed and direction only, with the swept values that they share."""
    table = read_results(store.folder)
    keys = [key for key in store.about["swept_keys"] if key not in (SEED, "boundary.normal", *DIRECTION_KEYS)]
    for _, runs in table.groupby(keys, dropna=False, sort=False) if keys else [((), table)]:
        yield runs[keys][:1].dropna(axis=1).to_dict("records")[0] if keys else {}, runs


def _of_study(store: Store) -> tuple[list[Concrete], list[str]]:
    if store.about["kind"] != "fracture":
        raise InputError(str(store.folder), "an elastic study has no cohesive law", "Name a study of fracture.")
    concretes, warnings, total = [], [], 0
    for swept, runs in _groups(store):
        cracked, total = runs[runs["cohesive_energy"].notna()], total + len(runs)
        if cracked.empty:
            warnings.append(f"No card for {swept}: none of its {len(runs)} runs has one open band.")
            continue
        origin = {"runs": len(cracked), "left_out": len(runs) - len(cracked), "swept": swept}
        concretes.append(_of_runs(store, without_repeats(cracked), origin))
    if not concretes:
        old = ", or they were stored in format 1" * bool(store.default_steps)
        raise _lawless(store.folder, f"none of the study's {total} runs has one open band{old}")
    return concretes, warnings


def _of_runs(store: Store, runs: pd.DataFrame, origin: dict[str, Any]) -> Concrete:
    law = mean_law(runs, lambda key: np.array(store.record(key)["law"])).fillna(0)
    records = [
        store.record(key)
        for key in (runs.drop_duplicates(SEED) if SEED in runs else runs)["run"][:_CELLS_FOR_STIFFNESS]
    ]
    decks = (
        build_problem(specimen_of(load_case(each["case"])), "elastic", np.array(each["summary"]["normal"])).deck
        for each in records
    )
    young, poisson = np.mean([_stiffness(deck) for deck in decks], axis=0).tolist()
    energy, dim = float(means(runs, [], "cohesive_energy")["mean"].iloc[0]), len(records[0]["summary"]["normal"])
    seeds = {"seeds": sorted(set(runs[SEED].tolist()))} if SEED in runs else {}
    origin = origin | seeds | {"case": records[0]["case"]}
    return Concrete(law[["separation", "traction", "ci"]].to_numpy().T, energy, young, poisson, dim, origin)
