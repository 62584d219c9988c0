"""`wideberth removal`: the command that plans the removal of several objects, and its report."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wideberth.cli.output import exit_on_input_error, sources_from_paths
from wideberth.errors import ErrorCode, InputError
from wideberth.model import Json
from wideberth.orbits.constants import DAY_S

if TYPE_CHECKING:
    from wideberth.disposal.removal.plan import RemovalPlan

_DEFAULT_TOP = 10

_MOST_DETAILED = 3
_SUMMARY_TITLES = ("Rank", "Delta-v m/s", "Days", "Start mass kg", "Objects")
_STOP_TITLES = ("Object", "Arrival UTC", "By", "Leg m/s", "Propellant kg", "De-orbit m/s", "Kit kg")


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
    from wideberth.disposal.removal.plan import plan_removal

    with exit_on_input_error():
        if every and top is not None:
            raise InputError(ErrorCode.CONFLICTING_VALUES, "give --top or --all, not both")
        _require_distinct_files(Path(catalog), csv, plot)
        plan = plan_removal(
            *sources_from_paths([catalog]),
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
            _write_file(csv, plan.csv())
        if plot:
            _write_file(plot, [plan.html()])
    for line in map(json.dumps, plan) if as_json else _report_lines(plan):
        print(line.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
    if not plan:
        typer.echo(_no_sequence_message(plan), err=as_json)
    for label, remarks in (("Note", plan.notes), ("Refused", plan.refused)):
        for remark in remarks:
            typer.echo(f"{label}: {remark}", err=True)
    if plan.refused:
        raise typer.Exit(1)


def _require_distinct_files(*paths: Path | None) -> None:
    places = [path.resolve() for path in paths if path]
    if len(set(places)) < len(places):
        cause = "the catalogue, --csv and --plot must be different files"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)


def _write_file(path: Path, pieces: Iterable[str]) -> None:
    from wideberth.library.out_folder import OutFolder

    if path.exists() and not path.is_file():
        raise InputError(ErrorCode.INVALID_VALUE, f"{path}: is not an ordinary file")
    try:
        OutFolder.at(path.parent).write(path.name, pieces)
    except OSError as problem:
        raise InputError(ErrorCode.INVALID_VALUE, f"{path}: {problem.strerror}") from None


def _report_lines(plan: "RemovalPlan") -> Iterator[str]:
    """Yield a line for each sequence, then the stops of the first few."""
    if not plan:
        return
    yield f"Sequences of {plan.length} among {plan.objects:,} objects, from {plan.start.iso(0)}\n"
    yield from _table_lines([_SUMMARY_TITLES, *map(_summary_row, plan)], left={4})
    for sequence in islice(plan, _MOST_DETAILED):
        budget = sequence["mass_budget"]
        yield (
            f"\nSequence {sequence['rank']}: {budget['start_kg']:,.0f} kg at the start = "
            f"{budget['dry_kg']:,.0f} dry + {budget['kits_kg']:,.0f} of kits + "
            f"{budget['propellant_kg']:,.0f} of propellant"
        )
        yield from _table_lines([_STOP_TITLES, *_stop_rows(sequence)], left={0, 1, 2})
    if len(plan) > _MOST_DETAILED:
        yield "\nFor the stops of every sequence, use --csv FILE or --json."


def _no_sequence_message(plan: "RemovalPlan") -> str:
    rules = plan.rules
    return (
        f"No sequence of {plan.length} among {plan.objects:,} objects meets the limits: "
        f"{rules.leg_limit_m_s:g} m/s and {rules.longest_leg_s / DAY_S:g} days a leg, and "
        f"{rules.total_limit_m_s:g} m/s in all. Raise --leg-limit-m-s, --longest-leg-days or "
        "--total-limit-m-s, or try another --start."
    )


def _summary_row(sequence: Json) -> Sequence[str]:
    warning = "  (drifts too low)" if any(leg["too_low"] for leg in sequence["legs"]) else ""
    return (
        str(sequence["rank"]),
        f"{sequence['delta_v_m_s']:,.1f}",
        f"{sequence['duration_s'] / DAY_S:,.1f}",
        f"{sequence['mass_budget']['start_kg']:,.0f}",
        " > ".join(map(str, sequence["objects"])) + warning,
    )


def _stop_rows(sequence: Json) -> Iterator[Sequence[str]]:
    for kit, leg in zip(sequence["kits"], [None, *sequence["legs"]], strict=True):
        arrival = leg["arrival"] if leg else sequence["start"]
        yield (
            f"{kit['catalog_number']} {kit['name'] or ''}"[:30].rstrip(),
            arrival[:16].replace("T", " "),
            leg["strategy"] if leg else "start",
            *(f"{leg[key]:,.1f}" if leg else "" for key in ("delta_v_m_s", "propellant_kg")),
            *(f"{kit[key]:,.1f}" for key in ("deorbit_delta_v_m_s", "kit_mass_kg")),
        )


def _table_lines(rows: Sequence[Sequence[str]], left: set[int]) -> Iterator[str]:
    """Align the cells to the right, except in the columns numbered in `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "".join(f"  {{:{'<' if i in left else '>'}{size}}}" for i, size in enumerate(widths))
    return (layout.format(*row).rstrip() for row in rows)
