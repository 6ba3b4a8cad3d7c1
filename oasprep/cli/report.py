from pathlib import Path
from typing import Annotated

import typer

import oasprep
from oasprep.cli import options


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run, a study or a solved deck.")],
    templates: options.Templates = None,
    force: options.Force = False,
) -> None:
    """Write the report of a run, a study or a solved deck."""
    print(f"Wrote {oasprep.write_report(folder, templates=templates, force=force)}")
