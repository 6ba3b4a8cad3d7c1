import oasprep
from oasprep.cli import options
from oasprep.cli.output import print_summary


def command(
    case: options.CaseFile,
    output: options.Output,
    solver: options.Solver = "bundled",
    oas: options.Oas = None,
    threads: options.Threads = 1,
    time_limit: options.TimeLimit = None,
    templates: options.Templates = None,
    force: options.Force = False,
) -> None:
    """Find the stiffness matrix of a case's cell, and fit E and Poisson's ratio."""
    summary = oasprep.elastic_constants(
        case,
        output,
        solver=solver,
        oas=oas,
        threads=threads,
        time_limit=time_limit,
        templates=templates,
        force=force,
        progress=True,
    )
    print_summary(summary, output)
