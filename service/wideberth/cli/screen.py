"""The commands that work on message files, with no database."""

from pathlib import Path
from typing import Annotated

import typer

import wideberth
from wideberth.avoidance.strategy import Strategy
from wideberth.cli.output import print_results, sources_at, wrong_calls_exit
from wideberth.cli.progress import Bars
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.risk.method import MethodChoice, Sampling

Paths = Annotated[
    list[str], typer.Argument(metavar="PATH", help="Files, folders, or - for standard input.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print a line of JSON for each message.")]
FleetFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Your satellites and policy, in TOML.")
]
Radius = Annotated[float | None, typer.Option(metavar="METRES", help="Combined hard-body radius.")]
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


def assess(
    paths: Paths,
    as_json: AsJson = False,
    fleet: FleetFile = None,
    hbr: Radius = None,
    threshold: Threshold = None,
    target: Target = None,
    now: Now = None,
    method: Annotated[MethodChoice, typer.Option(help="How to compute Pc.")] = MethodChoice.AUTO,
    window: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Half-width of the span about TCA.")
    ] = None,
    trials: Annotated[
        int, typer.Option(metavar="N", help="Monte Carlo's budget.")
    ] = Sampling().trials,
    seed: Annotated[int, typer.Option(metavar="N", help="Monte Carlo's seed.")] = 0,
    covariance_model: ModelFile = None,
    csm_names: CsmNamesFile = None,
    processes: Annotated[
        int | None,
        typer.Option(metavar="N", help="Processes for many messages.", show_default="one a core"),
    ] = None,
) -> None:
    """Check messages and compute their collision probability."""
    bars = Bars(paths)
    with wrong_calls_exit():
        results = wideberth.assess(
            *sources_at(paths),
            fleet=fleet,
            hard_body_radius_m=hbr,
            threshold=threshold,
            target=target,
            now=now,
            covariance_model=covariance_model,
            csm_names=csm_names,
            method=method,
            window_s=window,
            trials=trials,
            seed=seed,
            progress=bars.sampling,
            processes=processes,
        )
    print_results(results, bars, as_json=as_json)


def screen(
    paths: Paths,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where files go.")] = Path(
        "wideberth-out"
    ),
    as_json: AsJson = False,
    fleet: FleetFile = None,
    hbr: Radius = None,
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
    covariance_model: ModelFile = None,
    csm_names: CsmNamesFile = None,
) -> None:
    """Assess messages, plan a maneuver where one is needed, and write the ephemeris."""
    with wrong_calls_exit():
        results = wideberth.screen(
            *sources_at(paths),
            out=out,
            fleet=fleet,
            hard_body_radius_m=hbr,
            threshold=threshold,
            target=target,
            now=now,
            covariance_model=covariance_model,
            csm_names=csm_names,
            orbits=orbits,
            strategy=strategy,
            return_burn=return_burn,
            formats=formats or [EphemerisFormat.OEM],
            purpose=purpose,
            plot=plot,
            report=report,
        )
    print_results(results, Bars(paths), as_json=as_json)
