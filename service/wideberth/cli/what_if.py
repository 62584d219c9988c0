"""The command that judges an operator's own burns."""

import json
from typing import Annotated

import typer

from wideberth.cli.options import CsmNamesFile, FleetFile, Now, Paths, Radius
from wideberth.cli.output import announce_compiling, sources_at, wrong_calls_exit
from wideberth.model import to_json


def what_if(
    paths: Paths,
    burn: Annotated[
        list[str],
        typer.Option(metavar="TIME,R,T,N", help="UTC of the impulse, and m/s; may be repeated."),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")] = False,
    fleet: FleetFile = None,
    satellite: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="The catalog number of the one that burns.")
    ] = None,
    hbr: Radius = None,
    now: Now = None,
    csm_names: CsmNamesFile = None,
) -> None:
    """Fly your own burns, and show every event's Pc before and after."""
    from wideberth.cli.report import print_what_if
    from wideberth.library.what_if import what_if_of_files

    announce_compiling()
    with wrong_calls_exit():
        sources, burns = sources_at(paths), [_parsed(text) for text in burn]
        answer = what_if_of_files(sources, burns, fleet, satellite, hbr, now, csm_names)
    if as_json:
        print(json.dumps(to_json(answer)))
    else:
        print_what_if(answer)
    if answer.refused:
        raise typer.Exit(1)


def _parsed(text: str) -> tuple[str, list[float]]:
    try:
        time, radial, transverse, normal = text.split(",")
        return time.strip(), [float(radial), float(transverse), float(normal)]
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not TIME,R,T,N", param_hint="--burn") from None
