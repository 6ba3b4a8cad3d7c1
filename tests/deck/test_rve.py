"""The cell as a material point of an OAS structure."""

import numpy as np
import pytest
from helpers import case, edit, results_of

import oasprep
from solver_adapter.deck.model import NodeKind
from solver_adapter.deck.reader import read_deck

CELLS = [("square", "rough", "seamless"), ("square", "smooth", "aligned"), ("cube", "smooth", "tessellation")]
CELLS += [("cube", "rough", "seamless")]


def source_of(cell):
    source = case(*cell, size=0.06 if cell[0] == "square" else 0.025)
    source["load"] |= {"opening": 1e-4, "lateral": "free"}
    return source


def test_the_deck_has_no_load_and_no_fixed_particle_of_its_own(tmp_path):
    deck = read_deck(oasprep.write_deck(source_of(CELLS[0]), tmp_path, rve=True))
    assert deck.step_times() == [1.0] and deck.settings.control is None
    assert not any(function(np.array([0.5, 1.0])).any() for function in deck.functions)
    assert all(deck.nodes.kind[condition.node] == NodeKind.FREE_DOFS for condition in deck.conditions)


@pytest.mark.parametrize("cell", CELLS, ids="-".join)
def test_real_oas_returns_the_cells_elastic_stress(cell, tmp_path, real_oas):
    oasprep.write_deck(source_of(cell), tmp_path / "cell", rve=True)
    structure = results_of(tmp_path / "cell/structure", solver="oas").table("structure")
    stiffness = oasprep.elastic_constants(source_of(cell), tmp_path / "elastic")["stiffness"]
    assert structure["stress"][-1] == pytest.approx(stiffness[0][0] * structure["strain"][-1], rel=1e-3)


def test_real_oas_follows_the_cells_softening(tmp_path, real_oas):
    source = case("square", "rough", "seamless", size=0.04, load={"strain": 1e-3, "steps": 60, "spacing": "equal"})
    oasprep.write_deck(source, tmp_path / "cell", rve=True)
    edit(tmp_path / "cell/structure/solver.inp", "time_step 1", f"time_step {1 / 60}")
    (tmp_path / "cell/structure/functions.inp").write_text(f"PWLFunction 1 0 0\nPWLFunction 2 0 1 0 {1e-3 * 0.04}\n")
    structure = results_of(tmp_path / "cell/structure", solver="oas").table("structure")
    alone = results_of(oasprep.write_deck(source, tmp_path / "alone")).stress[:, 0]
    assert structure["stress"] == pytest.approx(alone, abs=0.03 * alone.max()) and alone[-1] < 0.7 * alone.max()
