"""Runs and studies as objects."""

import json

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import DATA, ROOT, case
from matplotlib.figure import Figure
from nbclient import NotebookClient

import oasprep
from oasprep.deck.loading import spread_directions
from oasprep.study.pole_figure import dense_triangles, projected

FORMATS = sorted(path.parent.name for path in DATA.glob("format_*/run"))


def axes():
    return Figure().subplots()


@pytest.mark.parametrize("version", FORMATS)
def test_a_stored_run_opens_with_the_numbers_of_its_files(version):
    folder = DATA / version / "run"
    run, stored = oasprep.open_run(folder), json.loads((folder / "summary.json").read_text())
    for key in ("converged", "peak_stress", "work", "dissipated", "verdict", "case", "versions"):
        assert run.summary[key] == stored[key]
    for table, file in ((run.curve, "curve.csv"), (run.cohesive, "cohesive.csv")):
        expected = pd.read_csv(folder / file)
        assert list(table) == list(expected)
        assert (table / expected.abs().max()).to_numpy() == pytest.approx(
            (expected / expected.abs().max()).to_numpy(), abs=1e-6
        )
    assert run.fields["dissipated_energy"].sum() == pytest.approx(stored["dissipated"], rel=1e-5)
    assert run.fields["centroid"].shape == (len(run.fields["damage"]), 2)
    for plot in (run.plot_curve, run.plot_law, run.plot_cracks):
        assert plot(ax := axes()) is ax and ax.lines
    assert run.plot_law(axes()).lines[0].get_ydata() == pytest.approx(run.band["traction"] / 1e6)
    assert "one band" in run._repr_html_() and "one band" in repr(run)


@pytest.mark.parametrize("version", FORMATS)
def test_a_stored_study_opens(version):
    study = oasprep.open_study(DATA / version / "study")
    assert set(study.curves["run"]) == set(study.results["run"]) and study.law.empty == (version == "format_1")
    work = study.means.query("quantity == 'work'")["mean"].item()
    assert work == pytest.approx(study.results["work"].mean())
    assert study.plot("work", ax := axes()) is ax and ax.lines[0].get_ydata()[0] == pytest.approx(work)
    assert "2 runs" in study._repr_html_()
    with pytest.raises(oasprep.InputError, match="Did you mean 'work'"):
        study.plot("wrok")


def test_the_wrong_kind_of_folder_is_named(tmp_path):
    with pytest.raises(oasprep.InputError, match="open_study"):
        oasprep.open_run(DATA / "format_1/study")
    with pytest.raises(oasprep.InputError, match="no study"):
        oasprep.open_study(DATA / "format_1/run")
    oasprep.elastic_constants(case(), tmp_path)
    assert oasprep.open_run(tmp_path).curve.empty and "Young" in oasprep.open_run(tmp_path)._repr_html_()
    with pytest.raises(oasprep.InputError, match="no single open band"):
        oasprep.open_run(tmp_path).plot_law()


def test_few_directions_are_marks_and_nothing_between_them(tmp_path):
    study = case("cube", size=0.025, load={}, study={"kind": "elastic", "name": "<b>"})
    oasprep.run_study(study | {"sweep": {"load.direction": {"spread": 6}}}, tmp_path, workers=1)
    opened = oasprep.open_study(tmp_path)
    (marks,) = opened.plot(ax=axes()).collections
    assert sorted(map(tuple, marks.get_offsets().round(6))) == sorted(
        map(tuple, projected(spread_directions(6, "octant")).round(6))
    )
    assert "&lt;b&gt;" in opened._repr_html_() and "equal-area" in (tmp_path / "report.html").read_text(
        encoding="utf-8"
    )


def test_only_dense_directions_are_filled_between():
    assert len(dense_triangles(spread_directions(12, "hemisphere"))) == len(dense_triangles(np.eye(3)[:2])) == 0
    directions = spread_directions(200, "octant")
    sides = np.diff(projected(directions)[dense_triangles(directions)], axis=1)
    assert 0.85 < np.abs(np.linalg.det(sides)).sum() / 2 / (np.pi / 4) < 1  # of the quarter disc


def test_the_example_notebook_runs_and_shows_its_objects(tmp_path):
    notebook = nbformat.read(ROOT / "examples/explore.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    cell, run, study = (each["text/html"] for each in shown if "text/html" in each)
    assert "<circle" in cell and "one band" in run and "12 runs" in study
    assert sum("image/png" in each for each in shown) == 2
