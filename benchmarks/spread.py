"""Whether any load or condition falls off a cliff: 200 cubes of 60 mm, with default steps, in random directions.

Usage: python benchmarks/spread.py [WORKERS]. Times are the processor's, from the deck to the results.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice, product

import numpy as np
import pandas as pd
from common import print_hardware, print_table

import oasprep
from oasprep.deck.problem import build_problem, specimen_of
from oasprep.deck.solving import solve_in_memory
from solver_adapter.options import SolverOptions

FIRST_SEED, RUNS = 82_001, 200
TIME_LIMIT = 60  # seconds; a run that it stops counts as not converged
CELLS = [("smooth", name) for name in ("periodic", "minimal", "aligned", "aligned-weak", "tessellation")]
CELLS += [("rough", name) for name in ("periodic", "tessellation", "seamless")]
LOADS = {"tension": {}, "shear": {"strain": {"xy": 2e-3}}, "compression": {"strain": -6e-3, "lateral": "free"}}


def timed_run(seed: int, kind: tuple[tuple[str, str], str]) -> dict[str, object]:
    (surface, condition), load = kind
    case = {
        "geometry": {"shape": "cube", "size": 0.06, "surface": surface, "seed": seed},
        "load": LOADS[load] | {"direction": np.random.default_rng(seed).normal(size=3).tolist()},
        "boundary": {"type": condition},
    }
    deck, converged = build_problem(specimen_of(oasprep.load_case(case))).deck, True
    started = time.process_time()

    def stop_when_late(share: float) -> None:
        if time.process_time() - started > TIME_LIMIT and share < 1:
            raise oasprep.SolutionError("too slow")

    try:
        solve_in_memory(deck, SolverOptions(time_limit=4 * TIME_LIMIT), stop_when_late)
    except oasprep.SolutionError:
        converged = False
    row = {"load": load, "cell": f"{surface} {condition}", "seconds": time.process_time() - started, "ok": converged}
    print(seed, *row.values(), file=sys.stderr, flush=True)
    return row


if __name__ == "__main__":
    print_hardware()
    timed_run(1, (CELLS[0], "tension"))  # warms the cache
    with ProcessPoolExecutor(int(sys.argv[1]) if sys.argv[1:] else None) as pool:
        kinds = islice(cycle(product(CELLS, LOADS)), RUNS)
        runs = pd.DataFrame(pool.map(timed_run, range(FIRST_SEED, FIRST_SEED + RUNS), kinds))
    median = runs["seconds"].median()
    print_table(
        ["load", "runs", "converged", "median, s", "longest, s", "over 15 medians of all", "slowest cell"],
        (
            [
                *(name, len(own), own["ok"].sum(), f"{own['seconds'].median():.2f}", f"{own['seconds'].max():.1f}"),
                *((own["seconds"] > 15 * median).sum(), own.loc[own["seconds"].idxmax(), "cell"]),
            ]
            for name, own in [*runs.groupby("load", sort=False), ("all", runs)]
        ),
    )
