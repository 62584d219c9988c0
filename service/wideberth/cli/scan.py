"""`wideberth scan`: close approaches in a catalogue."""

from pathlib import Path
from typing import Annotated

import typer

import wideberth
from wideberth.cli.options import FleetFile, Radius
from wideberth.cli.output import (
    announce_compiling,
    exit_on_input_error,
    progress_bar,
    sources_from_paths,
)


def scan(
    catalogs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="CATALOG...",
            help="Files or folders of TLE, OMM or ephemerides, or - for standard input.",
            show_default="the fleet file's",
        ),
    ] = None,
    start: Annotated[str, typer.Option(metavar="TIME", help="In UTC.")] = "now",
    days: Annotated[float, typer.Option(metavar="D", help="The length of the span.")] = 7.0,
    distance_km: Annotated[
        float, typer.Option(metavar="K", help="Find every minimum of range under this.")
    ] = 5.0,
    satellites: Annotated[
        list[int] | None,
        typer.Option("--satellite", metavar="NUMBER", help="Scan only this one; may be repeated."),
    ] = None,
    fleet: FleetFile = None,
    ephemerides: Annotated[
        list[Path] | None,
        typer.Option("--ephemeris", metavar="FILE", help="Scan only this orbit; may be repeated."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print a line of JSON for each approach, by time.")
    ] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a row for each, by time.")] = False,
    top: Annotated[
        int, typer.Option(metavar="N", min=1, help="How many approaches the table shows.")
    ] = 20,
    hard_body_radius_m: Radius = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the CDMs of two ephemerides go.")
    ] = Path("wideberth-out"),
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Cores to use.", show_default="all")
    ] = None,
) -> None:
    """Find close approaches in a catalogue: all against all, or yours against the rest."""
    from wideberth.cli import scan_report

    if as_json and as_csv:
        raise typer.BadParameter("give --json or --csv, not both")
    announce_compiling()
    with exit_on_input_error(), progress_bar("Scanning") as progress:
        approaches = wideberth.scan(
            *sources_from_paths(catalogs or []),
            start=start,
            days=days,
            distance_km=distance_km,
            satellites=satellites or (),
            fleet=fleet,
            ephemerides=ephemerides or (),
            hard_body_radius_m=hard_body_radius_m,
            out=out,
            threads=threads,
            progress=progress,
        )
        scan_report.print_scan(approaches, "json" if as_json else "csv" if as_csv else "table", top)
    if approaches.refused:
        raise typer.Exit(1)
