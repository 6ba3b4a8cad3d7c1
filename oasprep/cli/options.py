"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

CaseFile = Annotated[Path, Argument(metavar="CASE", help="A case file.")]
DeckPath = Annotated[Path, Argument(metavar="DECK", help="A deck's folder or master file.")]
Output = Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder to write.")]
Solver = Annotated[str, Option(metavar="bundled|oas", help="Which solver.")]
Oas = Annotated[str | None, Option(metavar="PATH", help="OAS's executable; else OAS_EXECUTABLE, else OAS on the PATH.")]
Method = Annotated[str, Option(metavar="accelerated|secant", help="How the bundled solver iterates.")]
Threads = Annotated[int, Option(metavar="N", help="Threads for OAS, or for the bundled solver in 3D.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop a solver that takes longer.")]
Templates = Annotated[Path | None, Option(metavar="DIR", help="A folder of templates that override the shipped ones.")]
Force = Annotated[bool, Option("--force", help="Overwrite earlier output.")]
