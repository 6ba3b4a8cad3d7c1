import shlex
from pathlib import Path

import click

import oasprep
from oasprep.cli import options


@click.command("init")
@click.argument("file", type=options.PATH, default="case.toml")
@options.force
def command(file: Path, force: bool) -> None:
    """Write a commented case to start from. FILE is case.toml by default."""
    path = oasprep.write_example_case(file, force=force)
    run = ["oasprep", "run", str(path), "-o", str(path.with_name(f"{path.stem}-run"))]
    print(f"Wrote {path}. Next: {shlex.join(run)}")
