from pathlib import Path
from typing import Annotated

import typer

import oasprep
from oasprep.cli import options
from oasprep.cli.output import FAILED


def command(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A case file with [sweep].")],
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="DIR", help="The study's folder.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Local processes; by default one per core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    solver: options.Solver = "bundled",
    oas: options.Oas = None,
    method: options.Method = "accelerated",
    time_limit: options.TimeLimit = 14400,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Validate the study and print its size.")] = False,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Also do the failed runs again.")] = False,
    write_decks: Annotated[bool, typer.Option("--write-decks", help="Write decks and a SLURM script for OAS.")] = False,
    collect: Annotated[bool, typer.Option("--collect", help="Bring in the results of those decks.")] = False,
    report: Annotated[bool, typer.Option(help="Write the report at the end.")] = True,
    templates: options.Templates = None,
) -> None:
    """Run a sweep. The same command again does only what is missing."""
    if dry_run:
        print("{runs} runs on {cells} cells; all are valid.".format_map(oasprep.plan_study(study)))
        return
    if output is None or (write_decks and collect):
        raise typer.BadParameter("give -o DIR, and at most one of --write-decks and --collect")
    if write_decks:
        script = oasprep.write_study_decks(study, output, templates=templates, progress=True)
        print(f"Wrote {script}. Submit it from its folder with sbatch, then repeat this command with --collect.")
        return
    if collect:
        counts = oasprep.collect_study(study, output, report=report, templates=templates, progress=True)
    else:
        counts = oasprep.run_study(
            study,
            output,
            workers=workers,
            scheduler=scheduler,
            solver=solver,
            oas=oas,
            method=method,
            time_limit=time_limit,
            retry_failed=retry_failed,
            report=report,
            templates=templates,
            progress=True,
        )
    print("{ok} runs ok, {failed} failed; {new} done now.".format_map(counts))
    print(f"results  {output / 'results.csv'}" + f"\nreport   {output / 'report.html'}" * report)
    raise typer.Exit(FAILED if counts["failed"] else 0)
