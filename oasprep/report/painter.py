"""Drawing beside the solver, in a second process. Importing Matplotlib alone takes longer than solving a square."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from solver_adapter.options import available_cores

if TYPE_CHECKING:
    from oasprep.report.drawing import Drawing
    from oasprep.report.pictures import Picture

_helpers: list[tuple["subprocess.Popen[bytes]", ThreadPoolExecutor]] = []


@contextmanager
def helper(wanted: bool = True) -> Iterator[None]:
    """Within this block, `draw` hands its work to a second process, if there is a core for it."""
    if not wanted or available_cores() < 2:
        yield
        return
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    messenger = ThreadPoolExecutor(1)
    _helpers.append((process, messenger))
    try:
        yield
    finally:
        _helpers.pop()
        process.kill()
        messenger.shutdown(cancel_futures=True)
        with suppress(OSError), process:  # closes the pipes
            pass


def draw(drawing: "Drawing") -> Callable[[], "Picture"]:
    """Start on `drawing`. The returned function waits for its picture."""
    if not _helpers:
        return drawing.picture
    process, messenger = _helpers[-1]
    order = pickle.dumps(drawing)

    def ask() -> "Picture | None":
        assert process.stdin and process.stdout
        try:
            process.stdin.write(order)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None  # whatever went wrong there will show itself here

    answer = messenger.submit(ask)
    return lambda: answer.result() or drawing.picture()


def _serve() -> None:
    """Ends with an error when its input does."""
    pictures = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not corrupt the pictures
    from oasprep.report import plotting

    plotting.warm_up()
    while True:
        pickle.dump(pickle.load(sys.stdin.buffer).picture(), pictures)
        pictures.flush()


if __name__ == "__main__":
    _serve()
