"""OAS on the decks that oasprep writes. These skip unless OAS_EXECUTABLE is set."""

import subprocess

import numpy as np
import pytest
from helpers import ENTRIES, case, differences, edit, results_of, solved
from small_decks import bar

import oasprep
from solver_adapter.oas import find_oas
from solver_adapter.results import Results

pytestmark = pytest.mark.usefixtures("real_oas")


@pytest.mark.parametrize("entry", ENTRIES, ids="-".join)
def test_every_entry_has_the_same_first_step(entry):
    source = case(*entry)
    source["load"] |= {"strain": 1.2e-4, "steps": 6}
    first, curve, work = differences(solved(source), solved(source, solver="oas"))
    assert first < 1e-8 and curve < 0.03 and work < 0.02


@pytest.mark.parametrize(("condition", "angle"), [("periodic", 0), ("minimal", 0.59), ("tessellation", 0.59)])
def test_whole_runs_on_the_papers_square(condition, angle):
    source = case(condition=condition, size=0.2, load={"angle": angle})
    first, curve, work = differences(solved(source), solved(source, solver="oas"))
    assert first < 1e-8 and curve < 0.03 and work < 0.02


@pytest.mark.parametrize(
    ("shape", "load"),
    [
        ("square", {"angle": 0.4, "lateral": "free"}),
        ("square", {"angle": 0, "stress": {"yy": "-1 MPa"}}),
        ("square", {"angle": 0.4, "path": [0.2, 0, 0.5, -0.02, 1]}),
        ("cube", {"direction": [3, 2, 1], "lateral": "free", "steps": 15, "strain": 4e-4}),
    ],
)
def test_mixed_control_and_unloading(shape, load):
    ours, theirs = (solved(case(shape, load=load), solver=solver) for solver in ("bundled", "oas"))
    first, curve, work = differences(ours, theirs)
    assert first < 1e-8 and curve < 0.03 and work < 0.02
    assert ours.strain == pytest.approx(theirs.strain, abs=0.03 * np.abs(theirs.strain).max())


def test_a_run_with_a_pilot_and_elastic_constants(tmp_path):
    solvers, piloted = ("bundled", "oas"), case(boundary={"normal": "auto"})
    ours, theirs = (oasprep.run_case(piloted, tmp_path / solver, solver=solver) for solver in solvers)
    assert theirs["solver"] == "oas" and theirs["work"] == pytest.approx(ours["work"], rel=0.02)
    assert theirs["normal"] == pytest.approx(ours["normal"], abs=0.01)
    ours, theirs = (oasprep.elastic_constants(case(), tmp_path / f"e-{solver}", solver=solver) for solver in solvers)
    assert theirs["young"] == pytest.approx(ours["young"], rel=1e-8)


def test_a_deck_that_oas_would_misread_is_mended_for_it(tmp_path):
    source = case(load={"steps": 3, "strain": 1e-5})
    master = oasprep.write_deck(source, tmp_path / "a deck; $(name)")
    master.write_text(master.read_text().replace("ConstrFiles", "constrfiles"), encoding="utf-16")
    assert differences(results_of(master, solver="oas"), solved(source))[0] < 1e-8


@pytest.mark.parametrize("steps", [54, 80, 90, 120, 300])
def test_our_decks_end_cleanly_at_any_count_of_steps(steps, tmp_path):
    source = case(size=0.04, load={"steps": steps, "strain": 2e-4})
    assert oasprep.run_case(source, tmp_path, solver="oas")["converged"]
    master = tmp_path / "deck" / "master.inp"
    assert subprocess.run([find_oas(), master], capture_output=True).returncode == 0
    assert Results.in_folder(master.parent / "results").curve["time"][-2:] == pytest.approx([1 - 1 / steps, 1])


@pytest.mark.parametrize("files", [{}, {"exporters": ""}, {"exporters": "", "solver": "+\ntime_step 0.0125\nsilent"}])
def test_a_foreign_deck_that_falls_short_by_round_off_has_converged(files, tmp_path):
    deck = bar(tmp_path, **{"solver": "+\ntime_step 0.0125"} | files)
    assert subprocess.run([find_oas(), deck / "master.inp"], capture_output=True).returncode == 1
    oasprep.solve_deck(deck, solver="oas")


@pytest.mark.parametrize("lines", ["silent\nlimit_tolerance 1e9", "time_step 1"])
def test_an_unconverged_step_that_oas_exits_0_on_is_found(lines, tmp_path):
    master = oasprep.write_deck(case(size=0.04, load={"steps": 4}), tmp_path)
    edit(tmp_path / "solver.inp", "limit_tolerance 1.0\nmaxIt 10000", f"maxIt 2\n{lines}")
    (tmp_path / "exporters.inp").write_text("")
    with pytest.raises(oasprep.SolutionError, match="did not converge"):
        oasprep.solve_deck(master, solver="oas")
