from pathlib import Path
from typing import Annotated

import typer

import oasprep
from oasprep.cli import options
from oasprep.cli.output import ERRORS, print_error


def command(
    decks: Annotated[list[Path], typer.Argument(metavar="DECK...", help="Decks' folders or master files.")],
    solver: options.Solver = "bundled",
    oas: options.Oas = None,
    method: options.Method = "accelerated",
    threads: options.Threads = 1,
    time_limit: options.TimeLimit = None,
) -> None:
    """Solve decks, each into its results folder. One that fails does not stop the rest."""
    status = 0
    for deck in decks:
        try:
            results = oasprep.solve_deck(
                deck, solver=solver, oas=oas, method=method, threads=threads, time_limit=time_limit, progress=True
            )
        except ERRORS as error:
            status = max(status, print_error(error))
        else:
            print(f"Converged: {results}")
    raise typer.Exit(status)
