"""Kernels fail safe: whatever breaks our own compiling, plain Numba gives the answer after one warning."""

import logging
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import ROOT, case, command, differences, edit, results_of

import oasprep
from solver_adapter import options
from solver_adapter.compiled import Team, cache
from solver_adapter.results import Results

WARNING = "plain Numba"
TWO_KERNELS = """
import numpy as np
from solver_adapter.compiled import Team
from solver_adapter.reference.balance import follow_ties
from solver_adapter.reference.slabs import SparseRows, TieRows
from solver_adapter.reference.state import accept_vectors

vector, works = np.array([0.0, 4.0]), np.zeros(2)
half = SparseRows(np.array([0]), np.array([0, 1]), np.array([1]), np.array([0.5]), np.array([0, 1]))
follow_ties(TieRows(half, half._replace(spans=np.array([0, 0]))), vector)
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
        ("vector_instructions.py", "((2, builder.fsub), (3,", "((2, builder.fadd), (3,", "the answers are wrong"),
        ("cache.py", "    engine.finalize_object()", "    os._exit(139)", "status 139"),
        ("convention.py", '"sched_yield"', '"no_such_call"', "the C library lacks"),
        (
            "translate.py",
            "    views =",
            "    assert function.__name__ != 'accept_vectors'\n    views =",
            "Assert",
        ),
    ],
    ids=[
        "numba has changed",
        "wrong answers",
        "wrong vectors",
        "the linker crashes",
        "a symbol is missing",
        "one kernel fails",
    ],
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


def test_compiling_shows_its_progress_every_few_seconds(monkeypatch):
    seconds, lines = [100, 101, 106, 107, 118], []
    monkeypatch.setattr(cache, "_began", [])
    monkeypatch.setattr(cache, "time", SimpleNamespace(monotonic=iter(seconds).__next__))
    monkeypatch.setattr(logging.getLogger("oasprep"), "info", lambda text, *values: lines.append(text % values))
    for _ in seconds:
        cache._show_progress()
    assert lines[1:] == ["Compiling kernel 3, after 6 s.", "Compiling kernel 5, after 18 s."]


@pytest.mark.parametrize("job", ["run", "study"])
def test_a_disabled_compiler_is_named(tmp_path, job):
    (tmp_path / "run.toml").write_text("[geometry]\nsize = 0.04")
    (tmp_path / "study.toml").write_text('[sweep]\n"geometry.size" = [0.04]')
    done = command(job, f"{job}.toml", "-o", "out", cwd=tmp_path, NUMBA_DISABLE_JIT="1", OASPREP_CACHE_DIR="empty")
    assert done.returncode == 2 and done.stderr.startswith("error: NUMBA_DISABLE_JIT") and "unset" in done.stderr
    assert not list(tmp_path.glob("out/runs/*"))  # no run is stored as failed


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_waiting_thread_sleeps():
    before = set(threading.enumerate())
    team = Team(2)
    (waiting,) = set(threading.enumerate()) - before
    status = Path(f"/proc/self/task/{waiting.native_id}/status")
    # Going to sleep counts as a voluntary switch, and yielding does not.
    for _ in range(3000):
        if (sleeps := int(status.read_text().split("\nvoluntary_ctxt_switches:")[1].split()[0])) > 100:
            break
        time.sleep(0.02)
    team.dismiss()
    assert sleeps > 100 and not waiting.is_alive()


@pytest.mark.parametrize(("quota", "cores"), [("max 100000", 4), ("150000 100000", 2), ("800000 100000", 4)])
def test_more_threads_than_cores_are_capped_with_a_note(tmp_path, monkeypatch, caplog, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(options, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    caplog.set_level("INFO", "oasprep")
    assert options.SolverOptions(threads=cores).threads == cores and not caplog.text
    assert options.SolverOptions(threads=8).threads == cores and f"Using {cores} of the 8 threads" in caplog.text
