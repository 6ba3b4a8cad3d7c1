"""How time and memory grow with the cell, and where a run's time goes. Usage: python benchmarks/scaling.py"""

import statistics
import tempfile
import time
import timeit
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import OASPREP, cube, print_hardware, print_table, square, timed

import oasprep
from oasprep.deck.problem import build_problem, specimen_of
from oasprep.deck.solving import solve_in_memory
from solver_adapter.compiled import Team
from solver_adapter.deck.reader import read_deck
from solver_adapter.options import SolverOptions
from solver_adapter.reference.equilibrium import Equilibrium
from solver_adapter.reference.stepping import Stepper

PAIRS = {"square": (square(size=0.2), square(size=0.63)), "cube": (cube(0.05), cube(0.108))}


def median_seconds(job: Callable[[], object], repeats: int = 5) -> float:
    job()
    return statistics.median(timeit.repeat(job, number=1, repeat=repeats))


def preparation(scratch: Path) -> Iterator[list[object]]:
    """Geometry, constraints, audit and the deck's files."""
    for pair in (PAIRS["square"], (cube(0.1), cube(0.2155))):
        seconds = [median_seconds(lambda case=case: oasprep.write_deck(case, scratch, force=True), 3) for case in pair]
        sizes = " and ".join(f"{1e3 * case['geometry']['size']:g}" for case in pair)
        yield [f"{sizes} mm", *(f"{each:.3f}" for each in seconds), f"{seconds[1] / seconds[0]:.1f}"]


def iteration_cost(case: dict[str, Any]) -> tuple[int, float, float]:
    """Contacts, milliseconds per iteration over a whole run, and the solver's peak megabytes."""
    deck = build_problem(specimen_of(oasprep.load_case(case))).deck
    tracemalloc.start()
    iterations = solve_in_memory(deck, SolverOptions()).solver["iterations"].sum()
    megabytes = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    seconds = median_seconds(lambda: list(Stepper(Equilibrium(deck, Team(1)), fast=True).steps()), 3)
    return len(deck.contacts.nodes), 1e3 * seconds / iterations, megabytes


def growth() -> Iterator[list[object]]:
    for shape, pair in PAIRS.items():
        iteration_cost(pair[0])  # so that imports do not count as memory
        small, large = map(iteration_cost, pair)
        yield [
            shape,
            *(f"{a:.5g} → {b:.5g} ({b / a:.1f}×)" for a, b in zip(np.round(small, 3), np.round(large, 3), strict=True)),
        ]


def time_shares(case: dict[str, Any], scratch: Path) -> list[object]:
    """Of one warm run, without writing its results."""
    master, spent = oasprep.write_deck(case, scratch, force=True), Counter[str]()

    def clock(owner: object, name: str) -> None:
        job = getattr(owner, name)

        def clocked(*arguments: Any, **keywords: Any) -> Any:
            started = time.perf_counter()
            result = job(*arguments, **keywords)
            spent[name] += time.perf_counter() - started
            return result

        setattr(owner, name, clocked)

    started = time.perf_counter()
    deck = read_deck(master)
    reading = time.perf_counter() - started
    driver = Equilibrium(deck, Team(1))
    setup = time.perf_counter() - started - reading
    for owner, name in ((driver.state, "move"), (driver.matrix, "apply"), (driver.matrix, "update")):
        clock(owner, name)
    list(Stepper(driver, fast=True).steps())
    total = time.perf_counter() - started
    parts = [reading, setup, spent["move"], spent["apply"], spent["update"]]
    return [f"{total:.3f}", *(f"{100 * part / total:.0f} %" for part in (*parts, total - sum(parts)))]


def threads(scratch: Path) -> Iterator[list[object]]:
    """The 100 mm cube on one thread and two, taking turns; the median of nine."""
    master = oasprep.write_deck(cube(0.1), scratch)
    deck = read_deck(master)

    def solving(count: int) -> float:
        return timeit.timeit(lambda: solve_in_memory(deck, SolverOptions(threads=count)), number=1)

    def process(count: int) -> float:
        return timed([*OASPREP, "solve", master, "--threads", count])[0]

    for name, seconds in (("the solver", solving), ("the whole process", process)):
        one, two = np.median([[seconds(count) for count in (1, 2)] for _ in range(9)], axis=0)
        yield [name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}"]


def kernel_rate() -> list[object]:
    """The 3D stiffness product, whose contact takes 67 operations and streams 120 bytes, beside this core's limits."""
    deck = build_problem(specimen_of(oasprep.load_case(cube(0.1)))).deck
    state = Equilibrium(deck, Team(1)).state
    per_contact = median_seconds(lambda: state.move(0.0, frozen=True), 200) / len(state.intact)
    matrix, stream = np.ones((600, 600)), np.ones(15 * len(state.intact))
    arithmetic = 2 * 600**3 / median_seconds(lambda: matrix @ matrix, 20)
    bandwidth = stream.nbytes / median_seconds(lambda: stream @ stream, 200)
    rates = (67 / per_contact, arithmetic, 120 / per_contact, bandwidth)
    return [f"{1e9 * per_contact:.1f}", *(f"{rate / 1e9:.1f}" for rate in rates)]


def large_elastic_square(scratch: Path) -> Iterator[list[object]]:
    """Whole processes, from the case to the report; the median of three."""
    for condition in ("periodic", "minimal", "tessellation"):
        (scratch / "case.toml").write_text(
            f'geometry.size = "1000 mm"\nload.angle = 0.59\nboundary.type = "{condition}"\n'
        )
        outputs = (scratch / f"{condition}-{turn}" for turn in range(3))
        seconds, megabytes = statistics.median(
            timed([*OASPREP, "elastic", scratch / "case.toml", "-o", output]) for output in outputs
        )
        yield [condition, f"{seconds:.1f}", f"{megabytes:.0f}"]


if __name__ == "__main__":
    print_hardware()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        print_table(["deck of", "s", "s for 10× the grains", "ratio"], preparation(folder / "deck"))
        print_table(["100 mm cube", "one thread, s", "two, s", "ratio"], threads(folder / "threads"))
        print_table(["cell", "contacts", "ms per iteration", "MB"], growth())
        print_table(["1,000 mm `oasprep elastic`", "s", "MB"], large_elastic_square(folder))
        header = ["deck", "s", "reading", "set-up", "forces and law", "iteration matrix", "its renewal", "the rest"]
        cases = {"200 mm square": square(), "100 mm cube": cube(0.1)}
        print_table(header, ([name, *time_shares(case, folder / "shares")] for name, case in cases.items()))
        print_table(["ns per contact", "GFLOP/s", "of a matrix product", "GB/s", "of a dot product"], [kernel_rate()])
