import oasprep
from oasprep.cli import options


def command(
    case: options.CaseFile,
    output: options.Output,
    solver: options.Solver = "bundled",
    oas: options.Oas = None,
    templates: options.Templates = None,
    force: options.Force = False,
) -> None:
    """Write a case's deck only. A solver is needed for normal = "auto" alone."""
    master = oasprep.write_deck(case, output, solver=solver, oas=oas, templates=templates, force=force, progress=True)
    print(f"Wrote {master}")
