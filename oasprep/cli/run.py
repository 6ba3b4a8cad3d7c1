from pathlib import Path
from typing import Any

import click

import oasprep
from oasprep.cli import options
from oasprep.cli.output import print_summary


@click.command("run")
@options.case
@options.output
@options.solver
@options.oas
@options.method
@options.threads
@options.time_limit()
@options.templates
@options.force
def command(case: Path, output: Path, **keywords: Any) -> None:
    """Build a case's cell and deck, solve it, and write the report."""
    print_summary(oasprep.run_case(case, output, progress=True, **keywords), output)
