"""`wideberth screen`: all five steps on files."""

from pathlib import Path
from typing import Annotated

import typer

import wideberth
from wideberth.avoidance.strategy import Strategy
from wideberth.cli.options import (
    AsJson,
    CsmNamesFile,
    FleetFile,
    ModelFile,
    Now,
    Paths,
    Radius,
    Target,
    Threshold,
    passed_on,
)
from wideberth.cli.output import printing, sources_at, wrong_calls_exit
from wideberth.cli.progress import Bars
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose


def screen(
    context: typer.Context,
    paths: Paths,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where files go.")] = Path(
        "wideberth-out"
    ),
    as_json: AsJson = False,
    fleet: FleetFile = None,
    hard_body_radius_m: Radius = None,
    threshold: Threshold = None,
    target: Target = None,
    now: Now = None,
    orbits: Annotated[
        int | None, typer.Option(metavar="N", help="Burn N + 1/2 orbits before TCA.")
    ] = None,
    strategy: Annotated[Strategy, typer.Option(help="The kind of maneuver.")] = Strategy.AUTO,
    return_burn: Annotated[
        bool, typer.Option("--return-burn", help="Restore the orbit after the last TCA.")
    ] = False,
    formats: Annotated[
        list[EphemerisFormat] | None,
        typer.Option(
            "--format",
            metavar="<oem|itc|ocm>",
            help="Of the ephemeris; may be repeated.",
            show_default="oem",
        ),
    ] = None,
    purpose: Annotated[
        Purpose, typer.Option(help="A candidate for re-screening, or the orbit that will be flown.")
    ] = Purpose.SPECIAL,
    plot: Annotated[
        bool, typer.Option("--plot", help="Write the trade space of each red event.")
    ] = False,
    report: Annotated[
        bool, typer.Option("--report", help="Write an HTML report of each event.")
    ] = False,
    catalog: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Scan each plan against this.", show_default="the fleet file's"
        ),
    ] = None,
    covariance_model: ModelFile = None,
    csm_names: CsmNamesFile = None,
) -> None:
    """Assess messages, plan a maneuver where one is needed, and write the ephemeris."""
    options = passed_on(context)
    options["formats"] = formats or [EphemerisFormat.OEM]
    with wrong_calls_exit(), printing(Bars(paths), as_json=as_json) as show:
        wideberth.screen(*sources_at(paths), on_result=show, **options)
