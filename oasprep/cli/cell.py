import oasprep
from oasprep.cli import options


def command(case: options.CaseFile, output: options.Output, force: options.Force = False) -> None:
    """Export a case's cell as SVG, or STL and GLB, and VTU, with its grains and sieve curve."""
    print(f"Wrote {oasprep.export_cell(case, output, force=force)}")
