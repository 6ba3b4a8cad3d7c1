import shlex
from pathlib import Path

import click

import oasprep
from oasprep.cli import options


@click.command("init")
@click.argument("file", type=options.PATH, default="case.toml")
@click.option("--target", metavar="CLASS", help="Write a case to calibrate to this strength class, such as C30/37.")
@options.force
def command(file: Path, target: str | None, force: bool) -> None:
    """Write a commented case to start from. FILE is case.toml by default."""
    path = oasprep.write_example_case(file, target=target, force=force)
    job, suffix = ("calibrate", "fit") if target else ("run", "run")
    run = ["oasprep", job, str(path), "-o", str(path.with_name(f"{path.stem}-{suffix}"))]
    print(f"Wrote {path}. Next: {shlex.join(run)}")
