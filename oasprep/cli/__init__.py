"""The command line: one module per command, each a thin call of a function in `oasprep`."""

import os
import signal
import sys
from typing import Annotated

import typer

from oasprep.cli import cell, check, deck, elastic, init, output, replay, report, rewrite, run, solve, study

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _module in (init, run, deck, solve, check, elastic, study, replay, report, rewrite, cell):
    app.command(_module.__name__.rpartition(".")[2])(output.with_exit_status(_module.command))


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"oasprep {version('oasprep')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show it and exit.")] = False,
) -> None:
    """Periodic rigid-particle cells of concrete that can crack in any direction.

    Start with 'oasprep init', then 'oasprep run case.toml -o out'. The exit status is 0 for success, 2 for bad
    input and 1 for a failed solution.
    """


def main() -> None:
    # No matrix here is large enough for threads, and idle ones spin on the cores that the solver needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that OAS and workers are stopped
    output.set_up()
    app(prog_name="oasprep")
