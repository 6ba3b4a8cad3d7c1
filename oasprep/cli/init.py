import shlex
from pathlib import Path
from typing import Annotated

import typer

import oasprep
from oasprep.cli import options


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE")] = Path("case.toml"), force: options.Force = False
) -> None:
    """Write a commented case to start from."""
    path = oasprep.write_example_case(file, force=force)
    print(f"Wrote {path}. Next: oasprep run {shlex.quote(str(path))} -o out")
