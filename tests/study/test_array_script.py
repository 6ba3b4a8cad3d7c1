"""The SLURM script itself, started as SLURM starts it: a spooled copy, in the folder of submission."""

import os
import shutil
import subprocess

import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import case, fake_oas

import oasprep
from oasprep.cli import app
from oasprep.study import batch

pytestmark = pytest.mark.skipif(not (shutil.which("bash") and shutil.which("timeout")), reason="needs bash and timeout")

STUDY = case(size=0.04, load={"steps": 10}, sweep={"geometry.seed": [1, 2, 3]})
WRITES_RESULTS = "(deck / 'results').mkdir(); (deck / 'results/solver.out').write_text('not numbers')"


@pytest.fixture
def decks(tmp_path):
    return oasprep.write_study_decks(STUDY, tmp_path / "my $(study) *").parent


@pytest.fixture
def sbatch(tmp_path):
    """Queues a script, and returns a function that runs one of its tasks."""

    def queue(script, submitted_from=None):
        folder, spool = submitted_from or script.parent, tmp_path / f"spool{len(list(tmp_path.iterdir()))}"
        spool.mkdir()
        shutil.copy(script, spool / "slurm_script")

        def run(task, oas=WRITES_RESULTS, **variables):
            given = {"SLURM_JOB_ID": "7", "SLURM_SUBMIT_DIR": folder, "SLURM_ARRAY_TASK_ID": task}
            given |= {"OAS_EXECUTABLE": fake_oas(spool, oas), "PATH": f"{tmp_path}:{os.environ['PATH']}"} | variables
            environment = {name: str(value) for name, value in (os.environ | given).items() if value is not None}
            command = ["bash", spool / "slurm_script"]
            return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)

        return run

    set_scontrol(tmp_path, "exit 1")  # so that no test asks a real cluster
    return queue


def set_scontrol(folder, body):
    (folder / "scontrol").write_text(f"#!/bin/sh\n{body}\n")
    (folder / "scontrol").chmod(0o755)


def listed(decks):
    return (decks / "runs.txt").read_text().split()


def with_results(decks):
    return sorted(path.parent.name for path in decks.glob("*/results"))


def reasons(decks):
    oasprep.collect_study(STUDY, decks.parent, report=False)
    return list(pd.read_csv(decks.parent / "results.csv")["reason"])


def test_a_task_solves_its_run_once(decks, sbatch):
    run = sbatch(decks / "array.sh")
    assert run(2).returncode == 0 and with_results(decks) == [listed(decks)[1]]
    again = run(2, oas="sys.exit(1)")
    assert again.returncode == 0 and "solved before" in again.stdout


@pytest.mark.parametrize("executable", [None, "/no/such/OAS", "runs.txt", "/"])
def test_a_missing_oas_fails(decks, sbatch, executable):
    if executable is None and shutil.which("OAS"):
        pytest.skip("OAS is on the PATH")
    done = sbatch(decks / "array.sh")(1, OAS_EXECUTABLE=executable)
    assert done.returncode == 2 and "OAS_EXECUTABLE" in done.stderr


@pytest.mark.parametrize(
    ("oas", "said", "reason"),
    [
        ("print('no licence'); sys.exit(3)", "status 3", "no licence"),
        ("os.kill(os.getpid(), 9)", "status 137", "status 137"),
        ("pass", "no results", "is missing"),
        (f"{WRITES_RESULTS}; print('did not converge to the solution')", "did not converge", "did not converge"),
        (f"{WRITES_RESULTS}; print('tolerance increased in this step')", "did not converge", "did not converge"),
    ],
)
def test_a_failing_oas_fails_and_is_tried_again(decks, sbatch, oas, said, reason):
    run = sbatch(decks / "array.sh")
    done = run(1, oas)
    assert done.returncode == 1 and said in done.stderr and reason in reasons(decks)[0]
    assert "is solved" in run(1).stdout


def test_the_time_limit_reaches_the_script(tmp_path, sbatch):
    (tmp_path / "study.toml").write_text("[geometry]\nsize = 0.04\n[sweep]\ngeometry.seed = [1]")
    arguments = ["study", str(tmp_path / "study.toml"), "-o", str(tmp_path / "out")]
    assert CliRunner().invoke(app, [*arguments, "--write-decks", "--time-limit", "0.5"]).exit_code == 0
    done = sbatch(tmp_path / "out/decks/array.sh")(1, "time.sleep(100)")
    assert done.returncode == 1 and "time limit of 0.5 s" in done.stderr
    assert CliRunner().invoke(app, [*arguments, "--collect", "--no-report"]).exit_code == 1
    assert "time limit" in (tmp_path / "out/results.csv").read_text()


def test_one_failure_fails_a_task_of_several_runs(tmp_path, sbatch, monkeypatch):
    monkeypatch.setattr(batch, "_MOST_ARRAY_TASKS", 2)
    decks = oasprep.write_study_decks(STUDY, tmp_path / "out").parent
    first, second, third = listed(decks)
    shutil.rmtree(decks / first)
    run = sbatch(decks / "array.sh")
    assert run(1).returncode == 1 and with_results(decks) == [second]
    assert run(2).returncode == 0 and with_results(decks) == sorted([second, third])


def test_from_another_folder_it_works_or_fails(decks, sbatch, tmp_path):
    other = oasprep.write_study_decks(STUDY | {"sweep": {"geometry.seed": [4]}}, tmp_path / "other").parent
    for folder in (tmp_path, other):
        done = sbatch(decks / "array.sh", folder)(1)
        assert done.returncode == 2 and "from the decks folder" in done.stderr
    set_scontrol(tmp_path, f"echo 'JobId=7'; echo '   Command={decks}/array.sh'")
    assert sbatch(decks / "array.sh", other)(1).returncode == 0
    assert with_results(decks) == listed(decks)[:1] and not with_results(other)


def test_a_copied_folder_is_solved_where_it_is(decks, sbatch, tmp_path):
    copy = shutil.copytree(decks, tmp_path / "cluster")
    assert sbatch(copy / "array.sh")(1).returncode == 0 and with_results(copy) and not with_results(decks)


def test_a_queued_task_keeps_its_run_when_the_decks_are_written_again(decks, sbatch):
    run, queued = sbatch(decks / "array.sh"), listed(decks)
    oasprep.solve_deck(decks / queued[0])
    oasprep.write_study_decks(STUDY, decks.parent)
    assert listed(decks) == queued[1:]
    assert [queued[task - 1] in run(task).stdout for task in (2, 3)] == [True, True]
    assert with_results(decks) == sorted(queued)


def test_a_finished_run_counts_although_oas_exits_1(decks, sbatch):
    finishes = """
import oasprep
from solver_adapter.deck.reader import inspect_deck
(oasprep.solve_deck(deck) / "status.json").unlink()
print(f"Solving step 10 at time {inspect_deck(deck).settings.total_time:e}; end of calculation")
sys.exit(1)
"""
    sbatch(decks / "array.sh")(1, finishes)
    oasprep.write_study_decks(STUDY, decks.parent)
    assert len(listed(decks)) == 2 and oasprep.collect_study(STUDY, decks.parent, report=False)["ok"] == 1


def test_results_that_fail_their_checks_are_solved_again(decks, sbatch):
    assert sbatch(decks / "array.sh")(1).returncode == 0
    oasprep.write_study_decks(STUDY, decks.parent)
    assert len(listed(decks)) == 3 and "is solved" in sbatch(decks / "array.sh")(1).stdout


@pytest.mark.parametrize("task", [None, "", 0, 4, -1, "1 + 1", 2**64 + 1])
def test_a_task_number_without_a_run_fails(decks, sbatch, task):
    done = sbatch(decks / "array.sh")(task)
    assert done.returncode == 2 and "from 1 to 3" in done.stderr and not with_results(decks)


def test_nothing_left_to_run_fails(decks, sbatch):
    run = sbatch(decks / "array.sh")
    for task, key in enumerate(listed(decks), 1):
        run(task, "sys.exit(1)")
        oasprep.solve_deck(decks / key)
    assert oasprep.collect_study(STUDY, decks.parent, report=False)["ok"] == 3
    done = sbatch(oasprep.write_study_decks(STUDY, decks.parent))(1)
    assert done.returncode == 2 and "has no run" in done.stderr


def test_a_template_with_the_first_variables_still_works(tmp_path, sbatch, caplog):
    (tmp_path / "array.sh.j2").write_text("# {{ job }} {{ tasks }}\nsed -n {{ per_task }}p runs.txt")
    script = oasprep.write_study_decks(STUDY, tmp_path / "out", templates=tmp_path)
    assert sbatch(script)(1).stdout.split() == listed(script.parent)[:1]
    assert "time is not limited" in caplog.text


@pytest.mark.parametrize(
    ("options", "idle"),
    [
        ("--write-decks --workers 2 --oas x --no-report --time-limit 9 --solver OAS", "--workers --oas --no-report"),
        ("--collect --time-limit 14400 --solver bundled --no-report", "--solver --time-limit"),
        ("--dry-run --write-decks --method secant", "--output --method --write-decks"),
    ],
)
def test_options_without_effect_are_named(tmp_path, caplog, options, idle):
    (tmp_path / "study.toml").write_text("[geometry]\nsize = 0.04\n[sweep]\ngeometry.seed = [1]")
    oasprep.write_study_decks(tmp_path / "study.toml", tmp_path / "out")
    CliRunner().invoke(app, ["study", str(tmp_path / "study.toml"), "-o", str(tmp_path / "out"), *options.split()])
    assert [message.split()[0] for message in caplog.messages if "has no effect" in message] == idle.split()
