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


def run_oas(master: Path, log: Path, total_time: float, options: SolverOptions, progress: Progress) -> str | None:
    """Run OAS to its end with its output in `log`. Returns what went wrong, if anything."""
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
                    return f"the time limit of {options.time_limit:g} s ran out"
        finally:
            _stop(process)
    if process.returncode:
        return f"OAS exited with status {process.returncode}"
    with log.open("rb") as lines:
        missed = sum(b"tolerance increased in this step" in line for line in lines)
    return f"OAS went on after {missed} steps that did not converge" if missed else None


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
