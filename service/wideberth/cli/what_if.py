"""The command that judges an operator's own burns."""

import json
from typing import Annotated

import typer

import wideberth
from wideberth.cli.output import announce_compiling, sources_at, wrong_calls_exit
from wideberth.cli.screen import CsmNamesFile, FleetFile, Now, Paths, Radius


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

    announce_compiling()
    with wrong_calls_exit():
        answer = wideberth.what_if(
            *sources_at(paths),
            burns=[_parsed(text) for text in burn],
            fleet=fleet,
            satellite=satellite,
            hard_body_radius_m=hbr,
            now=now,
            csm_names=csm_names,
        )
    if as_json:
        print(json.dumps(answer))
    else:
        print_what_if(answer)
    if answer["refused"]:
        raise typer.Exit(1)


def _parsed(text: str) -> tuple[str, list[float]]:
    try:
        time, radial, transverse, normal = text.split(",")
        return time.strip(), [float(radial), float(transverse), float(normal)]
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not TIME,R,T,N", param_hint="--burn") from None
