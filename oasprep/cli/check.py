import typer

import oasprep
from oasprep.cli import options
from oasprep.cli.output import BAD_INPUT


def command(deck: options.DeckPath) -> None:
    """List a deck's faults by file and line, with those that OAS would misread in silence."""
    faults = oasprep.check_deck(deck)
    for fault in faults:
        print(fault)
    count = sum(not fault.is_warning for fault in faults)
    print(f"{deck}: {count or 'no'} fault{'s' * (count != 1)}")
    raise typer.Exit(BAD_INPUT if count else 0)
