"""Known answers that translated and linked code must give. Run as a program, as wrong code may crash.

Whatever `instructions.py` and the calling convention offer a kernel should be used here once.
"""

import math
import sys

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import cache, fallback
from solver_adapter.compiled.kernel import Kernel
from solver_adapter.compiled.lanes import lane, load, multiply_add, spread, store
from solver_adapter.compiled.primitives import give_way, nap
from solver_adapter.compiled.team import Team, barrier


@Kernel
def probe(
    doubles: Floats, singles: Floats, places: Ints, results: Floats, counters: Ints, part: int, scale: float, shift: int
) -> float:
    """Each part fills its row of `results`; all return a sum over both rows."""
    vector = multiply_add(load(doubles, places[part]), spread(scale), load(singles, shift))
    store(results, 4 * part, vector)
    store(singles, 8 + 4 * part, vector)
    give_way()
    nap()
    barrier(counters, len(results))
    return math.exp(lane(vector, 1) / 8) + results[len(results) - 1, 3] + doubles[1, 0, 2] + doubles.shape[2]


def _gives_known_answers(threads: int) -> bool:
    doubles, singles = np.arange(12.0).reshape(2, 2, 3), np.arange(16, dtype=np.float32)
    team, results = Team(threads), np.zeros((threads, 4))
    total = team.together(probe.bind(doubles, singles, np.array([1, 6], np.uint32), results, team.counters))(0.5, 2)
    team.dismiss()
    rows = [[2.5, 4.0, 5.5, 7.0], [5.0, 6.5, 8.0, 9.5]][:threads]
    is_stored = results.tolist() == singles[8:].reshape(2, 4)[:threads].tolist() == rows
    return is_stored and math.isclose(total, math.exp(0.5) + rows[-1][3] + 8 + 3, rel_tol=1e-12)


if __name__ == "__main__":
    cache.is_trusted = True  # or the trial would start a trial
    fallback.begin = sys.exit  # type: ignore[assignment]
    sys.exit(0 if _gives_known_answers(1) and _gives_known_answers(2) else "the answers are wrong")
