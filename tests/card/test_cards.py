"""Material cards, read as their programs read them."""

import json
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, case, command, solved
from hypothesis import given
from hypothesis import strategies as st

import oasprep
from oasprep.card.table import closed_table, fitted_shapes
from oasprep.post import softening
from oasprep.post.curves import isotropic_fit, stiffness_of

NAME = 'Béton "1"\n*STEP, </script>{{ 7 * 7 }}'
RUN_OOFEM = """
import oofem
reader = oofem.OOFEMTXTDataReader("oofem.in")
problem = oofem.InstanciateProblem(reader, oofem.problemMode.processor, False, None, False)
problem.init()
problem.solveYourself()
problem.terminateAnalysis()
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two concretes that crack, and one that is too strong to."""
    folder, source = tmp_path_factory.mktemp("study"), case(surface="rough", condition="seamless")
    source |= {"study": {"name": NAME}, "load": {"strain": 2e-3, "steps": 60}}
    source["sweep"] = [
        {"geometry.seed": [1, 2, 3], "material.Gt": [40, 60]},
        {"geometry.seed": 1, "material.Gt": 40, "load.strain": -1e-4},
    ]
    oasprep.run_study(source, folder, report=False, workers=1)
    return folder


@pytest.fixture(scope="module", params=["SI", "N-mm"])
def card(study, request, tmp_path_factory):
    cards = oasprep.write_cards(study, tmp_path_factory.mktemp("card"), units=request.param)
    return next(iter(cards.items()))


def abaqus_blocks(path):
    """The rows of numbers under each keyword line."""
    blocks = {}
    for line in path.read_text(encoding="ascii").splitlines():
        assert len(line) <= 256
        if not line.startswith("*"):
            blocks[next(reversed(blocks))].append([float(word) for word in line.split(",")])
        elif not line.startswith("**"):
            blocks[line] = []
    return blocks


def test_each_concrete_of_a_study_gets_a_card_with_its_mean(study, tmp_path, caplog):
    cards = list(oasprep.write_cards(study, tmp_path).values())
    runs = pd.read_csv(study / "results.csv").query("`load.strain` > 0").groupby("material.Gt")
    assert [card["origin"]["swept"]["material.Gt"] for card in cards] == [40, 60] and "No card for" in caplog.text
    for card, (_, own) in zip(cards, runs, strict=True):
        assert card["origin"]["runs"] + card["origin"]["left_out"] == 3
        table = np.array([card["separation"], card["traction"]])
        assert softening.area_under(table) == pytest.approx(own["cohesive_energy"].mean(), rel=1e-9)
        assert table[1, 0] == pytest.approx(own["peak_stress"].mean(), rel=0.01)
    cells = [case(surface="rough", condition="seamless", seed=seed, load={}) for seed in card["origin"]["seeds"]]
    constants = np.mean([isotropic_fit(stiffness_of(solved(each, "elastic"))) for each in cells], axis=0)
    assert [card["young"], card["poisson"]] == pytest.approx(constants, rel=1e-4)


def test_the_two_systems_of_units_give_one_law(study, tmp_path):
    si, mm = (next(iter(oasprep.write_cards(study, tmp_path / each, units=each).values())) for each in ("si", "N mm"))
    factors = {"young": 1e-6, "tensile_strength": 1e-6, "fracture_energy": 1e-3, "longest_element": 1e3}
    assert {key: mm[key] for key in factors} == pytest.approx({key: si[key] * each for key, each in factors.items()})
    assert mm["fits"]["bilinear"]["kink_traction"] == pytest.approx(1e-6 * si["fits"]["bilinear"]["kink_traction"])
    assert list(pd.read_csv(tmp_path / "N mm/1/law.csv")["separation [mm]"]) == pytest.approx(
        1e3 * np.array(si["separation"])
    )


@given(seed=st.integers(0, 2**32), reach=st.floats(0.3, 12), noise=st.floats(0, 0.05))
def test_a_table_falls_to_zero_and_keeps_the_energy(seed, reach, noise):
    separation = reach * 140 / 3e6 * np.linspace(0, 1, 101) ** 2
    scatter = 1 - noise * np.append(0, np.random.default_rng(seed).uniform(size=100))
    law = np.stack([separation, softening.hordijk(separation, 3e6, 140) * scatter])
    table = closed_table(law, softening.area_under(law))
    assert (np.diff(table[0]) > 0).all() and (np.diff(table[1]) < 0).all()
    assert (table[0, 0], table[1, 0], table[1, -1]) == pytest.approx((0, 3e6, 0))
    assert softening.area_under(table) == pytest.approx(softening.area_under(law), rel=1e-9)
    assert softening.distance(softening.cut_at(law, 0.7 * separation[-1]), table)["largest"] < 0.02 + noise


def test_a_shape_is_fitted_by_itself():
    fits = fitted_shapes(softening.bilinear_corners(3e6, 140, (0.7, 0.3)))
    assert fits["bilinear"][0]["kink_traction"] == pytest.approx(0.9e6, rel=1e-3)
    assert fits["bilinear"][0]["largest_error"] < 1e-3 < 0.02 < fits["exponential"][0]["largest_error"]


def test_abaqus_cohesive_elements_would_return_the_strength_and_the_energy(card):
    folder, values = card
    material, elastic, initiation, evolution = (blocks := abaqus_blocks(folder / "abaqus_cohesive.inp"))
    assert re.fullmatch(r"\*MATERIAL, NAME=[A-Za-z]\w{0,37}", material) and elastic == "*ELASTIC, TYPE=TRACTION"
    stiffness, strength, (damage, beyond) = (
        blocks[elastic][0][0],
        blocks[initiation][0][0],
        np.array(blocks[evolution]).T,
    )
    assert (damage[0], beyond[0], damage[-1]) == (0, 0, 1) and (np.diff([damage, beyond]) > 0).all()
    opening = np.linspace(0, strength / stiffness + beyond[-1], 100_001)
    traction = (1 - np.interp(opening - strength / stiffness, beyond, damage)) * stiffness * opening
    assert traction.max() == pytest.approx(values["tensile_strength"], rel=0.003)
    assert softening.area_under(np.stack([opening, traction])) == pytest.approx(values["fracture_energy"], rel=0.005)


def test_abaqus_tension_stiffening_has_the_law_down_to_its_floor(card):
    folder, values = card
    blocks = abaqus_blocks(folder / "abaqus_plasticity.inp")
    assert blocks["*ELASTIC"] == [pytest.approx([values["young"], values["poisson"]], rel=1e-5)]
    law = np.array(blocks["*CONCRETE TENSION STIFFENING, TYPE=DISPLACEMENT"]).T[::-1]
    assert law[1, [0, -1]] == pytest.approx(values["tensile_strength"] * np.array([1, 0.01])) and law[0, 0] == 0
    assert softening.area_under(law) == pytest.approx(values["fracture_energy"], rel=0.01)


@pytest.mark.skipif(not find_spec("oofem"), reason="the extra 'oofem' is not installed")
def test_real_oofem_returns_the_strength_and_the_energy(card):
    folder, values = card
    done = subprocess.run([sys.executable, "-c", RUN_OOFEM], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    steps = (folder / "oofem.out").read_text().split("Output for time")[1:]
    side = float(re.search(r"node 2 coords 2 (\S+)", (folder / "oofem.in").read_text())[1])
    opening = [float(re.search(r"Node +2 .*\n +dof 1 +d +(\S+)", step)[1]) for step in steps]
    force = [sum(map(float, re.findall(r"Node +[23] iDof +1 reaction +(\S+)", step))) for step in steps]
    law = np.pad([opening, np.array(force) / side**2], ((0, 0), (1, 0)))
    assert len(steps) == 400 and law[1].max() == pytest.approx(values["tensile_strength"], rel=0.02)
    assert softening.area_under(law) == pytest.approx(values["fracture_energy"], rel=0.02)


def test_a_name_stays_text(card):
    folder, values = card
    assert values["name"].startswith(NAME[:30]) and json.loads((folder / "card.json").read_text()) == values
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "</script>" not in page and "&lt;/script&gt;" in page
    for file in ("abaqus_cohesive.inp", "abaqus_plasticity.inp", "oofem.in"):
        assert all(
            line[0] in "#*" and line[:2] != "*S" for line in (folder / file).read_text().splitlines() if "*STEP" in line
        )


def test_a_run_gives_a_card_and_other_work_is_kept(tmp_path):
    run = shutil.copytree(DATA / "format_1/run", tmp_path / "run")
    done = command("card", run, "-o", tmp_path / "card", "--name", "Mine")
    assert done.returncode == 0 and "of one run" in done.stderr and '"Mine"' in done.stdout
    for output, keywords, words in ((tmp_path / "card", {}, "other work"), (run, {"force": True}, "overwrite")):
        with pytest.raises(oasprep.InputError, match=words):
            oasprep.write_cards(run, output, **keywords)
    with pytest.raises(oasprep.InputError, match="SI or N-mm"):
        oasprep.write_cards(run, tmp_path / "other", units="psi")


def test_without_an_open_band_there_is_no_card(tmp_path):
    oasprep.run_case(case(load={"strain": 5e-5}), tmp_path / "run", report=False)
    for folder, words in ((tmp_path / "run", "not localized"), (DATA / "format_1/study", "none of the study's 2 runs")):
        with pytest.raises(oasprep.InputError, match=words):
            oasprep.write_cards(folder, tmp_path / "card")
    assert not (tmp_path / "card").exists()
