from pathlib import Path
from typing import Annotated

import typer

import oasprep
from oasprep.cli import options


def command(
    folder: Annotated[Path, typer.Argument(metavar="STUDY_DIR", help="A study's folder.")],
    run: Annotated[str, typer.Argument(metavar="RUN", help="The run's key in results.csv, or its start.")],
    output: options.Output,
    deck_only: Annotated[bool, typer.Option("--deck-only", help="Write the deck and do not solve it.")] = False,
    solver: options.Solver = "bundled",
    oas: options.Oas = None,
    force: options.Force = False,
) -> None:
    """Make one run of a study again, with its deck, pictures and fields."""
    written = oasprep.replay_run(
        folder, run, output, deck_only=deck_only, solver=solver, oas=oas, force=force, progress=True
    )
    print(f"Wrote {written}")
