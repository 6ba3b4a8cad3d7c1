"""Known answers that translated and linked code must give. Run as a program, as wrong code may crash.

Whatever `instructions.py`, `vector_instructions.py` and the calling convention offer a kernel should be used here.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from solver_adapter.arrays import Floats, Ints
from solver_adapter.compiled import cache, fallback
from solver_adapter.compiled.kernel import Kernel
from solver_adapter.compiled.lanes import lane, load, multiply_add, spread, store
from solver_adapter.compiled.primitives import give_way, nap
from solver_adapter.compiled.team import Team, barrier
from solver_adapter.compiled.vectors import (
    WIDEST,
    difference_of_six,
    exchange_six,
    read,
    read_rows,
    total,
    width,
    write,
    write_rows,
)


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


class Springs(NamedTuple):
    ends: Ints
    table: Floats
    motion: Floats
    force: Floats


@Kernel
def probe_vectors(springs: Springs) -> float:
    """Uses every kind of vector operation, to no purpose."""
    ends, table, motion, force = springs
    result = 0.0
    for at in range(0, len(ends), width(table)):
        a, b, c, d, e, f = difference_of_six(motion, ends, at)
        exchange_six(force, ends, at, (max(a, 1.0), b * read(table, 0, at), c - d, d + 2.0, e, f))
        write(table, 1, at, a)
        result += total(b)
    for at in range(0, len(ends), width(table)):
        write_rows(motion, at, read_rows(force, at))
    return result


def _vectors_mean_what_they_say(dtype: type) -> bool:
    """As Python runs the same function. All numbers are whole, so the two agree exactly."""
    rng = np.random.default_rng(0)
    ends = rng.integers(0, WIDEST, (WIDEST, 4), np.uint32)
    tables: list[Floats] = [rng.integers(-9, 9, (WIDEST, 8)).astype(dtype) for _ in range(3)]
    compiled, plain = (Springs(ends, *(table.copy() for table in tables)) for _ in range(2))
    is_same = probe_vectors(compiled) == probe_vectors.function(plain)
    rows = [np.array_equal(a[:, :6], b[:, :6]) for a, b in zip(compiled[2:], plain[2:], strict=True)]
    return bool(is_same and all(rows) and np.array_equal(compiled.table, plain.table))


def _gives_known_answers(threads: int) -> bool:
    doubles, singles = np.arange(12.0).reshape(2, 2, 3), np.arange(16, dtype=np.float32)
    team, results = Team(threads), np.zeros((threads, 4))
    result = team.together(probe.bind(doubles, singles, np.array([1, 6], np.uint32), results, team.counters))(0.5, 2)
    team.dismiss()
    rows = [[2.5, 4.0, 5.5, 7.0], [5.0, 6.5, 8.0, 9.5]][:threads]
    is_stored = results.tolist() == singles[8:].reshape(2, 4)[:threads].tolist() == rows
    return is_stored and math.isclose(result, math.exp(0.5) + rows[-1][3] + 8 + 3, rel_tol=1e-12)


if __name__ == "__main__":
    cache.is_trusted = True  # or the trial would start a trial
    fallback.begin = sys.exit  # type: ignore[assignment]
    checks = [*map(_gives_known_answers, (1, 2)), *map(_vectors_mean_what_they_say, (np.float32, np.float64))]
    sys.exit(0 if all(checks) else "the answers are wrong")
