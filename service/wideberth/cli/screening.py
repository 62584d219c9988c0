"""The commands that judge message files: `assess`, `screen` and `what-if`."""

import json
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
    library_arguments,
)
from wideberth.cli.output import (
    ProgressBars,
    announce_compiling,
    exit_on_input_error,
    print_results,
    result_printer,
    sources_from_paths,
)
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.model import to_json
from wideberth.risk.method import MethodChoice, Sampling


def assess(
    context: typer.Context,
    paths: Paths,
    as_json: AsJson = False,
    fleet: FleetFile = None,
    hard_body_radius_m: Radius = None,
    threshold: Threshold = None,
    target: Target = None,
    now: Now = None,
    method: Annotated[MethodChoice, typer.Option(help="How to compute Pc.")] = MethodChoice.AUTO,
    window_s: Annotated[
        float | None,
        typer.Option("--window", metavar="SECONDS", help="Half-width of the span about TCA."),
    ] = None,
    trials: Annotated[
        int, typer.Option(metavar="N", help="The most trials that sampling may draw.")
    ] = Sampling().trials,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed for sampling.")] = 0,
    covariance_model: ModelFile = None,
    csm_names: CsmNamesFile = None,
    processes: Annotated[
        int | None,
        typer.Option(metavar="N", help="Processes for many messages.", show_default="one a core"),
    ] = None,
) -> None:
    """Check messages and compute their collision probability."""
    bars = ProgressBars(paths)
    with exit_on_input_error():
        results = wideberth.assess(
            *sources_from_paths(paths), progress=bars.show_sampling, **library_arguments(context)
        )
    print_results(results, bars, as_json=as_json)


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
    options = library_arguments(context)
    options["formats"] = formats or [EphemerisFormat.OEM]
    with exit_on_input_error(), result_printer(ProgressBars(paths), as_json=as_json) as show:
        wideberth.screen(*sources_from_paths(paths), on_result=show, **options)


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
    with exit_on_input_error():
        sources, burns = sources_from_paths(paths), [_parse_burn(text) for text in burn]
        result = what_if_of_files(sources, burns, fleet, satellite, hbr, now, csm_names)
    if as_json:
        print(json.dumps(to_json(result)))
    else:
        print_what_if(result)
    if result.refused:
        raise typer.Exit(1)


def _parse_burn(text: str) -> tuple[str, list[float]]:
    try:
        time, radial, transverse, normal = text.split(",")
        return time.strip(), [float(radial), float(transverse), float(normal)]
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not TIME,R,T,N", param_hint="--burn") from None
