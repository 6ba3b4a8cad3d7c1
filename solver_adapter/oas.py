"""Finding, starting and watching the Open Academic Solver."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import deque
from pathlib import Path
from typing import NamedTuple

from solver_adapter.errors import InputError
from solver_adapter.options import Progress, SolverOptions

LOG_FILE = "oas.log"
_STEP = re.compile(rb"Solving step \d+ at time (\d[\d.]*(?:e[-+]\d+)?);")
_POLL_SECONDS = 0.1


def find_oas(given: str | os.PathLike[str] | None = None) -> Path:
    """OAS's executable: the given one, else that of `OAS_EXECUTABLE`, else `OAS` on the PATH."""
    remedy = "Give its path with --oas or in OAS_EXECUTABLE, put it on the PATH, or use --solver bundled."
    for place, name in (("--oas", given), ("OAS_EXECUTABLE", os.environ.get("OAS_EXECUTABLE"))):
        if name:
            found = shutil.which(str(Path(name).absolute())) or shutil.which(str(name))
            if not found:
                raise InputError(place, f"'{name}' is not an executable file", remedy)
            return Path(found).absolute()
    if found := shutil.which("OAS"):
        return Path(found).absolute()
    raise InputError("--solver oas", "OAS (https://gitlab.com/kelidas/OAS) was not found", remedy)


def run_oas(master: Path, log: Path, total_time: float, options: SolverOptions, progress: Progress) -> int | None:
    """Run OAS with its output in `log`. Returns its exit status, or None if the time limit ran out."""
    command = [str(find_oas(options.oas)), "-j", str(options.threads), str(master.absolute())]
    deadline = time.monotonic() + (options.time_limit or float("inf"))
    with log.open("wb") as output, log.open("rb") as follower:
        try:
            # In its own group, so that a wrapper script's children can be stopped with it.
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT, start_new_session=True
            )
        except OSError as error:
            raise InputError(command[0], f"it cannot be started ({error.strerror})", "Check that it is OAS.") from None
        try:
            while not _has_ended(process):
                if times := _STEP.findall(follower.read()):
                    progress(float(times[-1]) / total_time)
                if time.monotonic() > deadline:
                    return None
        finally:
            _stop(process)
    return process.returncode


class Log(NamedTuple):
    """What OAS's output says of a run."""

    last_time: float | None  # of the last step that it began
    tolerated: int  # steps that missed the tolerance, but met `limit_tolerance`
    gave_up: bool  # on a step
    closed: bool  # it came to its own end, and was not cut off


def read_log(path: Path) -> Log:
    """A log that is missing says nothing."""
    last_time, tolerated, gave_up, closed = None, 0, False, False
    with contextlib.suppress(FileNotFoundError), path.open("rb") as lines:
        for line in lines:
            if step := _STEP.search(line):
                last_time = float(step[1])
            tolerated += b"tolerance increased in this step" in line
            gave_up |= b"did not converge to the solution" in line
            closed |= b"end of calculation" in line
    return Log(last_time, tolerated, gave_up, closed)


def last_lines(log: Path, count: int = 6) -> str:
    with log.open(errors="replace") as lines:
        return "\n".join(f"  {line.rstrip()[:200]}" for line in deque(lines, count)) or "  (nothing)"


def _has_ended(process: subprocess.Popen[bytes]) -> bool:
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_POLL_SECONDS)
    return process.returncode is not None


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
