"""Kernels fail safe: whatever breaks our own compiling, plain Numba gives the answer after one warning."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, case, command, differences, edit, results_of

import oasprep
from solver_adapter.results import Results

WARNING = "plain Numba"
TWO_KERNELS = """
import numpy as np
from solver_adapter.compiled import Team
from solver_adapter.reference.contacts import follow_ties
from solver_adapter.reference.state import accept_vectors

vector, works = np.array([0.0, 4.0]), np.zeros(2)
follow_ties(np.array([[0, 0], [0, 1]]), np.array([1]), np.array([0.5]), vector)
accept_vectors(vector, vector, vector, np.ones(2), np.zeros((3, 2)), works)
print(vector.tolist(), works.tolist(), Team(2).size)
"""
FAIL_AMONG_THREADS = """
import sys, oasprep
from solver_adapter.compiled import kernel

linked = kernel.machine_code
kernel.machine_code = lambda function, *rest: 1 / 0 if function.__name__ == "deflate" else linked(function, *rest)
oasprep.solve_deck(sys.argv[1], threads=2)
"""


def python(script, *arguments, cwd=None, **environment):
    return subprocess.run(
        [sys.executable, "-c", script, *arguments],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )


def test_plain_numba_solves_a_square_and_a_cube_alike(tmp_path):
    for shape in ("square", "cube"):
        deck = oasprep.write_deck(case(shape, load={"steps": 30}), tmp_path / shape).parent
        linked = results_of(deck)
        assert linked.stress.size and linked.solver["dissipated"][-1] > 0.5 * linked.solver["work"][-1]
        done = command("solve", deck, "--threads", "2", OASPREP_PLAIN_NUMBA="1")
        assert done.returncode == 0 and done.stderr.count(WARNING) == 1, done.stderr
        first_step, curve, work = differences(Results.in_folder(deck / "results"), linked)
        assert first_step < 1e-8 and curve < 1e-3 and work < 1e-3

    done = python(FAIL_AMONG_THREADS, deck)
    assert done.returncode == 0 and done.stderr.count(WARNING) == 1, done.stderr
    assert max(differences(Results.in_folder(deck / "results"), linked)) < 1e-3

    (tmp_path / "study.toml").write_text('[geometry]\nsize = 0.04\n[sweep]\n"geometry.seed" = [1, 2, 3, 4]')
    arguments = ["study", "study.toml", "-o", "out", "--workers", "2", "--no-report"]
    done = command(*arguments, cwd=tmp_path, OASPREP_PLAIN_NUMBA="1")
    assert done.returncode == 0 and done.stderr.count(WARNING) == 1, done.stderr


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("instructions.py", "from numba.core import cgutils", "from numba.core import renamed", "renamed"),
        ("instructions.py", "builder.fadd(", "builder.fsub(", "the answers are wrong"),
        ("cache.py", "    engine.finalize_object()", "    os._exit(139)", "status 139"),
        ("cache.py", 'ctypes.CDLL(None), "sched_yield"', 'object(), "sched_yield"', "known-answer check"),
        (
            "translate.py",
            "    views, at =",
            "    assert function.__name__ != 'accept_vectors'\n    views, at =",
            "Assert",
        ),
    ],
    ids=["numba has changed", "wrong answers", "the linker crashes", "a symbol is missing", "one kernel fails"],
)
def test_broken_compiling_gives_the_answer_and_one_warning(tmp_path, file, old, new, cause):
    shutil.copytree(ROOT / "solver_adapter", tmp_path / "solver_adapter", ignore=shutil.ignore_patterns("__pycache__"))
    edit(tmp_path / "solver_adapter/compiled" / file, old, new)
    done = python(TWO_KERNELS, cwd=tmp_path, OASPREP_CACHE_DIR=str(tmp_path / "cache"), OASPREP_PLAIN_NUMBA="")
    assert done.stdout == "[2.0, 4.0] [10.0, 20.0] 1\n", done.stderr
    assert len(done.stderr.splitlines()) == 1 and WARNING in done.stderr and cause in done.stderr


def test_our_own_compiling_works_here():
    """Or every other test would pass on the fallback, unnoticed."""
    done = python(TWO_KERNELS, OASPREP_PLAIN_NUMBA="")
    assert (done.stdout, done.stderr) == ("[2.0, 4.0] [10.0, 20.0] 2\n", "")


@pytest.mark.parametrize("job", ["run", "study"])
def test_a_disabled_compiler_is_named(tmp_path, job):
    (tmp_path / "run.toml").write_text("[geometry]\nsize = 0.04")
    (tmp_path / "study.toml").write_text('[sweep]\n"geometry.size" = [0.04]')
    done = command(job, f"{job}.toml", "-o", "out", cwd=tmp_path, NUMBA_DISABLE_JIT="1", OASPREP_CACHE_DIR="empty")
    assert done.returncode == 2 and done.stderr.startswith("error: NUMBA_DISABLE_JIT") and "unset" in done.stderr
    assert not list(tmp_path.glob("out/runs/*"))  # no run is stored as failed
