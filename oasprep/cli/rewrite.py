from typing import Annotated

import typer

import oasprep
from oasprep.cli import options

Key = Annotated[
    str | None, typer.Option(metavar="VALUE", help="As this key of [load]. Without any, the deck's load stays.")
]


def command(
    deck: options.DeckPath,
    output: options.Output,
    boundary: Annotated[str, typer.Option(metavar="TYPE", help="The new boundary condition.")],
    normal: Annotated[str | None, typer.Option(metavar='"X Y [Z]"|auto', help="The crack's normal.")] = None,
    angle: Key = None,
    azimuth: Key = None,
    polar: Key = None,
    strain: Key = None,
    steps: Key = None,
    templates: options.Templates = None,
    force: options.Force = False,
) -> None:
    """Write a deck's geometry and materials with another boundary condition."""
    load = {"angle": angle, "azimuth": azimuth, "polar": polar, "strain": strain, "steps": steps}
    master = oasprep.rewrite_deck(
        deck,
        output,
        boundary={"type": boundary, "normal": normal.split() if normal and " " in normal else normal},
        load={key: value for key, value in load.items() if value is not None},
        templates=templates,
        force=force,
        progress=True,
    )
    print(f"Wrote {master}")
