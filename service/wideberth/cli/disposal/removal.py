"""The command that plans the removal of several objects."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from wideberth.cli.output import sources_at, wrong_calls_exit
from wideberth.errors import ErrorCode, InputError

_DEFAULT_TOP = 10


def _option(unit: str, meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar=unit, help=meaning)


def removal(
    catalog: Annotated[
        str, typer.Argument(metavar="CATALOG", help="CSV, TLE or OMM, or - for standard input.")
    ],
    length: Annotated[int, _option("N", "Objects in a sequence.")] = 4,
    top: Annotated[int | None, _option("K", "List the K cheapest.  [default: 10]")] = None,
    every: Annotated[bool, typer.Option("--all", help="List all that meet the limits.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON line a sequence.")] = False,
    csv: Annotated[Path | None, _option("FILE", "Save a row for each stop.", "--csv")] = None,
    plot: Annotated[Path | None, _option("FILE", "Save delta-v against time, as HTML.")] = None,
    start: Annotated[str | None, _option("TIME", "Start date.  [default: latest epoch]")] = None,
    strategy: Annotated[str, _option("NAME", "cheaper, wait or two-impulse.")] = "cheaper",
    service_days: Annotated[float, _option("DAYS", "Time to fit a kit.")] = 10,
    longest_leg_days: Annotated[float, _option("DAYS", "Longest time for a leg.")] = 30,
    leg_limit_m_s: Annotated[float, _option("M_S", "Most delta-v for a leg, or inf.")] = 300,
    total_limit_m_s: Annotated[float, _option("M_S", "Most delta-v in all, or inf.")] = 750,
    dry_mass_kg: Annotated[float, _option("KG", "The chaser, without kits.")] = 2000,
    specific_impulse_s: Annotated[float, _option("S", "Of the chaser.")] = 310,
    object_mass_kg: Annotated[float, _option("KG", "Where the catalogue gives none.")] = 1450,
    kit_specific_impulse_s: Annotated[float, _option("S", "Of a de-orbit kit.")] = 310,
    kit_structure_ratio: Annotated[float, _option("RATIO", "Structure over propellant.")] = 0.1,
    perigee_km: Annotated[float, _option("KM", "Altitude to which a kit lowers the perigee.")] = 0,
) -> None:
    """Find the cheapest sequences in which one chaser can remove several objects."""
    from wideberth.cli.disposal.removal_report import none_found, report
    from wideberth.disposal.removal.study import plan_removal

    with wrong_calls_exit():
        if every and top is not None:
            raise InputError(ErrorCode.CONFLICTING_VALUES, "give --top or --all, not both")
        _require_distinct(Path(catalog), csv, plot)
        plan = plan_removal(
            *sources_at([catalog]),
            length=length,
            top=None if every else _DEFAULT_TOP if top is None else top,
            start=start,
            strategy=strategy,
            service_days=service_days,
            longest_leg_days=longest_leg_days,
            leg_limit_m_s=leg_limit_m_s,
            total_limit_m_s=total_limit_m_s,
            dry_mass_kg=dry_mass_kg,
            specific_impulse_s=specific_impulse_s,
            object_mass_kg=object_mass_kg,
            kit_specific_impulse_s=kit_specific_impulse_s,
            kit_structure_ratio=kit_structure_ratio,
            perigee_km=perigee_km,
        )
        if csv:
            _save(csv, plan.csv())
        if plot:
            _save(plot, [plan.html()])
    for line in map(json.dumps, plan) if as_json else report(plan):
        print(line.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
    if not plan:
        typer.echo(none_found(plan), err=as_json)
    for label, remarks in (("Note", plan.notes), ("Refused", plan.refused)):
        for remark in remarks:
            typer.echo(f"{label}: {remark}", err=True)
    if plan.refused:
        raise typer.Exit(1)


def _require_distinct(*paths: Path | None) -> None:
    places = [path.resolve() for path in paths if path]
    if len(set(places)) < len(places):
        cause = "the catalogue, --csv and --plot must be different files"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)


def _save(path: Path, pieces: Iterable[str]) -> None:
    from wideberth.library.out_folder import OutFolder

    if path.exists() and not path.is_file():
        raise InputError(ErrorCode.INVALID_VALUE, f"{path}: is not an ordinary file")
    try:
        OutFolder.at(path.parent).write(path.name, pieces)
    except OSError as problem:
        raise InputError(ErrorCode.INVALID_VALUE, f"{path}: {problem.strerror}") from None
