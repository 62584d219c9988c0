"""`wideberth assess`: steps 1 and 2 on files."""

from typing import Annotated

import typer

import wideberth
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
from wideberth.cli.output import print_results, sources_at, wrong_calls_exit
from wideberth.cli.progress import Bars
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
    bars = Bars(paths)
    with wrong_calls_exit():
        results = wideberth.assess(*sources_at(paths), progress=bars.sampling, **passed_on(context))
    print_results(results, bars, as_json=as_json)
