"""The options that the commands on message files share."""

from pathlib import Path
from typing import Annotated, Any

import typer

Paths = Annotated[
    list[str], typer.Argument(metavar="PATH", help="Files, folders, or - for standard input.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print a line of JSON for each message.")]
FleetFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Your satellites and policy, in TOML.")
]
Radius = Annotated[
    float | None, typer.Option("--hbr", metavar="METRES", help="Combined hard-body radius.")
]
Threshold = Annotated[
    float | None,
    typer.Option(metavar="P", help="Red above this Pc.", show_default="the policy's, or 1e-4"),
]
Target = Annotated[
    float | None,
    typer.Option(metavar="P", help="The Pc to plan for.", show_default="the policy's, or 3.2e-6"),
]
Now = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="The present, in UTC; `now` reads the clock.",
        show_default="each message's creation date",
    ),
]
ModelFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Forecast with this model from `covariance fit`."),
]
CsmNamesFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="WIDEBERTH_CSM_NAMES", help="More names for CSM elements."),
]


def library_arguments(context: typer.Context) -> dict[str, Any]:
    """Return a command's options as keyword arguments for the library function of that name."""
    return {
        name: value for name, value in context.params.items() if name not in ("paths", "as_json")
    }
