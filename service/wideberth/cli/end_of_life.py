"""`wideberth disposal`: the commands that plan how a satellite leaves orbit, and their report."""

import json
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import wideberth
from wideberth.cli.output import announce_compiling, exit_on_input_error

if TYPE_CHECKING:
    from wideberth.disposal.report.summary import DisposalSummary, TextTable

commands = typer.Typer(
    name="disposal",
    help="Plan the end of a satellite's life.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

_ZONES = "south-pacific, north-pacific, south-indian, or S,N,W,E in degrees."
Number = float | None
AsJson = Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")]

_WIDTH, _LABEL_WIDTH = 100, 18


def _option(name: str, metavar: str, meaning: str, default: str = "") -> Any:
    """Declare an option whose default is only shown in the help.

    The library holds the defaults, so that it can tell which values were assumed.
    """
    return typer.Option(
        name, metavar=metavar, help=meaning + f" [default: {default}]" * bool(default)
    )


Plot = Annotated[Path | None, _option("--plot", "FILE", "Write a self-contained HTML page.")]
Altitude = Annotated[Number, _option("--altitude-km", "KM", "The circular orbit, or its perigee.")]
Apogee = Annotated[Number, _option("--apogee-km", "KM", "The present apogee.", "circular")]
OrbitFile = Annotated[
    Path | None, _option("--orbit", "FILE", "An orbit file, in place of altitudes.")
]
AreaToMass = Annotated[float, _option("--area-to-mass", "M2_KG", "Mean cross-section over mass.")]
Mass = Annotated[Number, _option("--mass-kg", "KG", "The mass, with propellant.", "500")]
SpecificImpulse = Annotated[Number, _option("--isp", "SECONDS", "The specific impulse.", "220")]
Propellant = Annotated[Number, _option("--propellant-kg", "KG", "What is left.", "not judged")]


@commands.command()
def graveyard(
    area_to_mass_m2_kg: AreaToMass,
    reflectivity: Annotated[float, _option("--reflectivity", "CR", "Of radiation pressure.")],
    perigee_offset_km: Annotated[
        Number, _option("--perigee-offset-km", "KM", "The present perigee above GEO.", "0")
    ] = None,
    apogee_offset_km: Annotated[
        Number, _option("--apogee-offset-km", "KM", "The present apogee above GEO.", "0")
    ] = None,
    margin_km: Annotated[Number, _option("--margin-km", "KM", "Go this much higher.", "0")] = None,
    mass_kg: Annotated[Number, _option("--mass-kg", "KG", "With propellant.", "2000")] = None,
    specific_impulse_s: Annotated[
        Number, _option("--isp", "SECONDS", "The specific impulse.", "290")
    ] = None,
    propellant_kg: Propellant = None,
    max_burn_m_s: Annotated[Number, _option("--max-burn", "M_S", "The largest burn.", "2")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Lift a geostationary satellite to a graveyard orbit."""
    _run_and_print("graveyard", wideberth.plan_graveyard, **locals())


@commands.command()
def reentry(
    altitude_km: Altitude = None,
    apogee_km: Apogee = None,
    orbit: OrbitFile = None,
    perigee_km: Annotated[
        Number, _option("--perigee-km", "KM", "The target perigee.", "50")
    ] = None,
    control_km: Annotated[
        Number, _option("--control-km", "KM", "The lowest perigee with attitude control.", "250")
    ] = None,
    mass_kg: Mass = None,
    specific_impulse_s: SpecificImpulse = None,
    propellant_kg: Propellant = None,
    max_burn_m_s: Annotated[
        Number, _option("--max-burn", "M_S", "The largest burn.", "not judged")
    ] = None,
    zone: Annotated[str | None, _option("--zone", "ZONE", _ZONES, "south-pacific")] = None,
    start: Annotated[
        str | None, _option("--start", "TIME", "Search from here.", "the orbit's first state")
    ] = None,
    days: Annotated[Number, _option("--days", "DAYS", "Search this long.", "2")] = None,
    area_to_mass_m2_kg: Annotated[
        Number, _option("--area-to-mass", "M2_KG", "For the search's drag.", "0.01")
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Size the burn of a controlled re-entry. With --orbit, find when to make it."""
    _run_and_print("reentry", wideberth.plan_reentry, **locals())


@commands.command()
def lifetime(
    area_to_mass_m2_kg: AreaToMass,
    altitude_km: Altitude = None,
    apogee_km: Apogee = None,
    inclination_deg: Annotated[
        Number, _option("--inclination-deg", "DEG", "The inclination.", "51.6")
    ] = None,
    orbit: OrbitFile = None,
    drag_coefficient: Annotated[
        Number, _option("--drag-coefficient", "CD", "Of the satellite and any sail.", "2.2")
    ] = None,
    mass_kg: Mass = None,
    specific_impulse_s: SpecificImpulse = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Find how long an orbit lasts. Say what would meet the 25- and 5-year rules."""
    _run_and_print("lifetime", wideberth.orbit_lifetime, **locals())


def _run_and_print(
    kind: str, planner: Callable[..., Any], *, as_json: bool, **arguments: Any
) -> None:
    """Call a disposal function with a command's options, and print its result."""
    from wideberth.disposal.report.summary import SUMMARIES

    announce_compiling()
    with exit_on_input_error():
        result = planner(**arguments)
    if as_json:
        print(json.dumps(result, allow_nan=False))
        return
    print("\n".join(_summary_lines(SUMMARIES[kind](result))))
    if result["plot"]:
        print(f"  {'Plot':<{_LABEL_WIDTH - 2}}{result['plot']}")


def _summary_lines(summary: "DisposalSummary") -> Iterator[str]:
    yield summary.title
    yield from (_labelled_line(name, text) for name, text in summary.facts.items())
    for table in summary.tables:
        if table.rows:
            yield from _table_lines(table)
    yield ""
    yield from (_labelled_line("Warning", text) for text in summary.warnings)
    yield _labelled_line("Assumed", "; ".join(summary.assumed) or "nothing")


def _labelled_line(name: str, text: str) -> str:
    label = f"  {name}".ljust(_LABEL_WIDTH)
    return textwrap.fill(text, _WIDTH, initial_indent=label, subsequent_indent=" " * _LABEL_WIDTH)


def _table_lines(table: "TextTable") -> Iterator[str]:
    rows = [table.columns, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"\n{table.title}"
    for first, *others in rows:
        yield "  ".join(["", first.ljust(widths[0]), *map(str.rjust, others, widths[1:])])
