"""`wideberth covariance fit`: learn from past messages how covariances shrink."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from wideberth.cli.options import CsmNamesFile, FleetFile, Paths
from wideberth.cli.output import announce_compiling, exit_on_input_error, sources_from_paths
from wideberth.orbits.constants import DAY_S

commands = typer.Typer(
    name="covariance",
    help="Learn from past messages how covariances shrink.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
_TRAITS = {
    "perigee_altitude_m": ("perigee", 1e-3, " km"),
    "eccentricity": ("e", 1, ""),
    "inclination_deg": ("i", 1, " deg"),
    "solar_flux_sfu": ("F10.7", 1, ""),
    "area_m2": ("area", 1, " m2"),
}
_ROW = "  {:<12}{:>11}{:>11}{:>13}{:>9}{:>11}"


@commands.command()
def fit(
    paths: Paths,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the model here.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the model as JSON.")] = False,
    fleet: FleetFile = None,
    csm_names: CsmNamesFile = None,
) -> None:
    """Fit each sigma against time to TCA, for each class of object."""
    from wideberth.library.covariance_fit import fit_covariance

    announce_compiling()
    with exit_on_input_error():
        model = fit_covariance(
            *sources_from_paths(paths), out=out, fleet=fleet, csm_names=csm_names
        )
    for refusal in model["refused"]:
        typer.echo(f"Refused: {refusal['error']['message']}", err=True)
    print(json.dumps(model) if as_json else "\n".join(_model_lines(model)))
    if model["refused"]:
        raise typer.Exit(1)


def _model_lines(model: dict[str, Any]) -> Iterator[str]:
    from wideberth.orbits.covariance_model import AXES

    yield "sigma = a + b t + c t^2, with t in days to TCA"
    for number, object_class in enumerate(model["classes"], start=1):
        shortest_s, longest_s = object_class["shortest_lead_s"], object_class["longest_lead_s"]
        days = f"{shortest_s / DAY_S:.2f} to {longest_s / DAY_S:.2f}"
        yield f"\nClass {number}: {object_class['samples']} samples, {days} days before TCA"
        yield f"  {', '.join(_trait_ranges(object_class['cells'], model['edges']))}"
        yield _ROW.format("", "a (m)", "b (m/day)", "c (m/day^2)", "scatter", "RMS (m)")
        for axis in AXES:
            curve = object_class[axis]
            terms = curve["a_m"], curve["b_m_s"] * DAY_S, curve["c_m_s2"] * DAY_S**2
            spread = f"{curve['scatter']:.2f}", f"{curve['rms_m']:.1f}"
            yield _ROW.format(axis.replace("_", "-"), *(f"{term:.2f}" for term in terms), *spread)
    refused = len(model["refused"])
    yield f"\nMessages: {model['messages']}; duplicates: {model['duplicates']}; refused: {refused}"
    for cause, count in model["left_out"].items():
        yield f"Objects left out, {cause.replace('_', ' ')}: {count}"


def _trait_ranges(
    cells: list[dict[str, int | None]], edges: dict[str, list[float]]
) -> Iterator[str]:
    """Yield the range of each trait that a class of objects covers, such as "e under 0.01"."""
    for trait, (name, scale, unit) in _TRAITS.items():
        if bins := [index for cell in cells if (index := cell[trait]) is not None]:
            bounds = ["", *(f"{float(f'{edge * scale:.3g}'):g}" for edge in edges[trait]), ""]
            low, high = bounds[min(bins)], bounds[max(bins) + 1]
            if low and high:
                yield f"{name} {low} to {high}{unit}"
            elif low or high:
                yield f"{name} {'over' if low else 'under'} {low or high}{unit}"
