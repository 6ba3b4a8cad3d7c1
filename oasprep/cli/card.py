import json
from pathlib import Path
from typing import Any

import click

import oasprep
from oasprep.cli import options
from oasprep.cli.output import print_table


@click.command("card")
@click.argument("folder", type=options.PATH, metavar="DIR")
@options.output
@click.option("--units", default="SI", metavar="SI|N-mm", help="The units of every file.")
@click.option("--name", metavar="TEXT", help="The material's name; by default its class, its study's or its folder's.")
@options.templates
@options.force
def command(folder: Path, output: Path, **keywords: Any) -> None:
    """Write the cohesive law of a run, study or calibration for Abaqus and OOFEM."""
    for place, card in oasprep.write_cards(folder, output, **keywords).items():
        units, origin = card["units"], card["origin"]
        print_table(
            [
                ["material", json.dumps(card["name"], ensure_ascii=False)],
                ["Young's modulus", f"{card['young']:.5g} {units['stress']}"],
                ["Poisson's ratio", f"{card['poisson']:.3f}"],
                ["tensile strength", f"{card['tensile_strength']:.4g} {units['stress']}"],
                ["fracture energy", f"{card['fracture_energy']:.4g} {units['energy']}"],
                ["runs", f"{origin['runs']}, and {origin['left_out']} left out"],
                ["card", str(place)],
            ]
        )
