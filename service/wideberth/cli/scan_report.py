"""A scan's approaches to standard output, and what was scanned to standard error."""

import csv
import heapq
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal

import typer

from wideberth.library.scanning.scan import Scan, typed
from wideberth.model import json_line
from wideberth.results.scan import ApproachResult, ScannedObjectResult
from wideberth.views.catalog import catalog_in_words, staleness
from wideberth.views.notation import pc, printable, speed

_MOST_REFUSALS, _LINES_AT_ONCE = 100, 1000
_OF_OBJECT = ("catalog_number", "name")
_FIGURES = ("miss_distance_m", "relative_speed_m_s", "slow", "hard_body_radius_m", "pc_bound")
_COLUMNS = (
    "tca",
    *(f"{side}_{key}" for side in ("primary", "secondary") for key in (*_OF_OBJECT, "age_days")),
    *_FIGURES,
    *("radial_m", "in_track_m", "cross_track_m", "cdm_file"),
)
_ROW = "{:<19}  {:<27}  {:<27}  {:>7}  {:>7}  {:>9}  {:>9}  {:>8}"
_HEADINGS = "TCA (UTC)", "Primary", "Secondary", "Miss m", "Radial", "Speed", "Ages, d", "Pc bound"
_FOOTNOTE = (
    "Pc bound is the most that any covariance could give for that miss. It is no estimate: an\n"
    "element set is good to about a kilometre, and worse with each day of age."
)


def print_scan(scan: Scan, form: Literal["json", "csv", "table"], top: int) -> None:
    lines, catalog = typed(scan)
    for problem in scan.refused[:_MOST_REFUSALS]:
        _tell(f"REFUSED  {problem}")
    if len(scan.refused) > _MOST_REFUSALS:
        _tell(f"REFUSED  and {len(scan.refused) - _MOST_REFUSALS:,} more")
    for note in (*scan.notes, *filter(None, [staleness(catalog)])):
        _tell(f"Note: {note}")
    told, counts = len(scan.notes), Counter[str]()
    counted = _counted(lines, counts)
    if form == "table":
        _print_tables(counted, top)
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(_COLUMNS)
        writer.writerows(map(_cells, counted))
    else:
        while some := [*map(json_line, islice(counted, _LINES_AT_ONCE))]:
            print("\n".join(some))
    for note in scan.notes[told:]:
        _tell(f"Note: {note}")
    written = f" CDMs written: {counts['cdm']:,}." if counts["cdm"] else ""
    found = f"Approaches: {counts['all']:,}, of which {counts['slow']:,} slow.{written}"
    typer.echo(printable(catalog_in_words(catalog)) + f"\n{found}", err=form != "table")


def _tell(text: str) -> None:
    typer.echo(printable(text), err=True)


def _counted(lines: Iterable[ApproachResult], counts: Counter[str]) -> Iterator[ApproachResult]:
    for line in lines:
        counts["all"] += 1
        if line.slow or line.cdm_file:
            counts.update(slow=int(line.slow), cdm=int(bool(line.cdm_file)))
        yield line


def _cells(line: ApproachResult) -> list[object]:
    """A spreadsheet would run a name that starts like a formula."""
    cells: list[object] = [line.tca]
    ages = line.primary_age_days, line.secondary_age_days
    for body, age_days in zip((line.primary, line.secondary), ages, strict=True):
        cells += (
            body.catalog_number,
            "'" * body.name.startswith(tuple("=+-@")) + body.name,
            age_days,
        )
    figures = [getattr(line, key) for key in _FIGURES]
    return [*cells, *figures, *line.relative_position_rtn_m, line.cdm_file]


def _print_tables(lines: Iterable[ApproachResult], top: int) -> None:
    """Docked pairs have the highest bounds of all, so slow ones get a table of their own."""
    heaps: dict[bool, list[tuple[float, float, int, ApproachResult]]] = {False: [], True: []}
    for place, line in enumerate(lines):
        heap = heaps[line.slow]
        push = heapq.heappush if len(heap) < top else heapq.heappushpop
        push(heap, (line.pc_bound, -line.miss_distance_m, -place, line))
    for title, heap in zip(("Highest bounds", "Slow or docked"), heaps.values(), strict=True):
        if heap:
            typer.secho(title, bold=True)
            typer.echo(_ROW.format(*_HEADINGS))
            typer.echo("\n".join(_row(each[-1]) for each in sorted(heap, reverse=True)) + "\n")
    if any(heaps.values()):
        typer.echo(_FOOTNOTE + "\n")


def _row(line: ApproachResult) -> str:
    ages = (line.primary_age_days, line.secondary_age_days)
    row = _ROW.format(
        line.tca[:19].replace("T", " "),
        _name(line.primary),
        _name(line.secondary),
        f"{line.miss_distance_m:,.0f}",
        f"{line.relative_position_rtn_m[0]:z,.0f}",
        speed(line.relative_speed_m_s),
        " ".join("   -" if age is None else f"{age:4.1f}" for age in ages),
        pc(line.pc_bound),
    )
    return row + (f"\n{'':21}{printable(line.cdm_file)}" if line.cdm_file else "")


def _name(body: ScannedObjectResult) -> str:
    return printable(f"{body.catalog_number or '':>5} {body.name}")[:27]
