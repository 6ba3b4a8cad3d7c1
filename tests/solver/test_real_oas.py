"""OAS on the decks that oasprep writes. These skip unless OAS_EXECUTABLE is set."""

import numpy as np
import pytest
from helpers import ENTRIES, case, differences, results_of, solved

import oasprep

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
