"""`wideberth orbit fit`: an ephemeris from GNSS fixes."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wideberth.cli.options import FleetFile
from wideberth.cli.output import (
    announce_compiling,
    exit_on_input_error,
    finding_lines,
    sources_from_paths,
)

if TYPE_CHECKING:
    from wideberth.results.orbit_fit import OrbitFitResult


def _text_option(metavar: str, help: str, default: str | bool = False) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar=metavar, help=help, show_default=default)
    return option


def fit(
    paths: Annotated[
        list[str],
        typer.Argument(metavar="PATH", help="CSV or SP3 files, folders, or - for standard input."),
    ],
    satellite: Annotated[
        int | None, _text_option("NUMBER", "Its catalogue number.", "the fleet file's only one")
    ] = None,
    fleet: FleetFile = None,
    days: Annotated[
        float, typer.Option(metavar="D", help="Predict this far past the last fix.")
    ] = 7,
    out: Annotated[
        str | None,
        _text_option(
            "FILE|DIR/", "Write the ephemeris. In a folder it gets a screener's file name."
        ),
    ] = None,
    format: Annotated[
        str | None, _text_option("<oem|itc|ocm>", "Of the ephemeris.", "by the extension, or oem")
    ] = None,
    against: Annotated[
        list[str] | None,
        _text_option(
            "PATH", "CDMs, element sets or an orbit to check the time scale by. Repeatable."
        ),
    ] = None,
    plot: Annotated[Path | None, _text_option("FILE", "Write a page with the residuals.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON.")] = False,
    columns: Annotated[
        str | None, _text_option("ROLE=COLUMN,...", "By heading or number: time=Stamp,x=3,y=4,z=5.")
    ] = None,
    time_scale: Annotated[str | None, _text_option("<UTC|GPS|TAI|TT>", "Of the times.")] = None,
    unit: Annotated[str | None, _text_option("<m|km|cm|mm>", "Of the positions.")] = None,
    frame: Annotated[
        str | None, _text_option("NAME", "Of the positions, such as EME2000 or TEME.", "ITRF")
    ] = None,
    date_order: Annotated[
        str | None, _text_option("<day-first|month-first>", "Of a date such as 03/04/2026.")
    ] = None,
    satellite_id: Annotated[
        str | None, _text_option("ID", "Which to take from a file that holds several satellites.")
    ] = None,
) -> None:
    """Fit an orbit to GNSS fixes, and write it as an ephemeris with covariance."""
    from wideberth.errors import InputError
    from wideberth.fleet.fixes_layout import FixesLayout, with_flags
    from wideberth.library.orbit_fit import fit_files
    from wideberth.model import json_line

    announce_compiling()
    with exit_on_input_error():
        layout = FixesLayout(columns, time_scale, unit, frame, date_order, satellite_id)
        sources = sources_from_paths(paths)
        try:
            result = fit_files(
                sources, satellite, fleet, days, out, format, against or (), plot, layout
            )
        except InputError as problem:
            raise InputError(problem.code, with_flags(problem.message)) from None
    print(json_line(result) if as_json else "\n".join(_report_lines(result)))


def _report_lines(result: OrbitFitResult) -> Iterator[str]:
    from wideberth.views.fit_facts import fit_facts
    from wideberth.views.notation import printable

    yield f"Orbit of {printable(result.name)}"
    yield from (f"  {label:<11}{printable(text)}" for label, text in fit_facts(result))
    yield from finding_lines(result.findings)
    yield f"Ephemeris: {printable(result.file)}" if result.file else "Give --out to save it."
