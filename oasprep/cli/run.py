import oasprep
from oasprep.cli import options
from oasprep.cli.output import print_summary


def command(
    case: options.CaseFile,
    output: options.Output,
    solver: options.Solver = "bundled",
    oas: options.Oas = None,
    method: options.Method = "accelerated",
    threads: options.Threads = 1,
    time_limit: options.TimeLimit = None,
    templates: options.Templates = None,
    force: options.Force = False,
) -> None:
    """Build a case's cell and deck, solve it, and write the report."""
    summary = oasprep.run_case(
        case,
        output,
        solver=solver,
        oas=oas,
        method=method,
        threads=threads,
        time_limit=time_limit,
        templates=templates,
        force=force,
        progress=True,
    )
    print_summary(summary, output)
