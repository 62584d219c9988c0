"""A scan's approaches to standard output, and what was scanned to standard error."""

import csv
import heapq
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal

import typer

from wideberth.library.scanning.scan import Scan, typed_approaches
from wideberth.model import json_line
from wideberth.results.scan import ApproachResult, ScannedObjectResult
from wideberth.views.notation import pc, printable, speed
from wideberth.views.wording import catalog_in_words, staleness_warning

_MOST_REFUSALS, _LINES_AT_ONCE = 100, 1000
_OBJECT_FIELDS = ("catalog_number", "name")
_FIGURES = ("miss_distance_m", "relative_speed_m_s", "slow", "hard_body_radius_m", "pc_bound")
_COLUMNS = (
    "tca",
    *(
        f"{side}_{key}"
        for side in ("primary", "secondary")
        for key in (*_OBJECT_FIELDS, "age_days")
    ),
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
    approaches, catalog = typed_approaches(scan)
    for problem in scan.refused[:_MOST_REFUSALS]:
        _print_to_stderr(f"REFUSED  {problem}")
    if len(scan.refused) > _MOST_REFUSALS:
        _print_to_stderr(f"REFUSED  and {len(scan.refused) - _MOST_REFUSALS:,} more")
    for note in (*scan.notes, *filter(None, [staleness_warning(catalog)])):
        _print_to_stderr(f"Note: {note}")
    notes_printed, counts = len(scan.notes), Counter[str]()
    counted = _count_approaches(approaches, counts)
    if form == "table":
        _print_tables(counted, top)
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(_COLUMNS)
        writer.writerows(map(_csv_cells, counted))
    else:
        while json_lines := [*map(json_line, islice(counted, _LINES_AT_ONCE))]:
            print("\n".join(json_lines))
    for note in scan.notes[notes_printed:]:  # added while the scan ran
        _print_to_stderr(f"Note: {note}")
    written = f" CDMs written: {counts['cdm']:,}." if counts["cdm"] else ""
    totals = f"Approaches: {counts['all']:,}, of which {counts['slow']:,} slow.{written}"
    typer.echo(printable(catalog_in_words(catalog)) + f"\n{totals}", err=form != "table")


def _print_to_stderr(text: str) -> None:
    typer.echo(printable(text), err=True)


def _count_approaches(
    approaches: Iterable[ApproachResult], counts: Counter[str]
) -> Iterator[ApproachResult]:
    """Yield the approaches unchanged, adding each to `counts`."""
    for approach in approaches:
        counts["all"] += 1
        if approach.slow or approach.cdm_file:
            counts.update(slow=int(approach.slow), cdm=int(bool(approach.cdm_file)))
        yield approach


def _csv_cells(approach: ApproachResult) -> list[object]:
    """Return a CSV row. A name that starts like a formula is escaped, for spreadsheets."""
    cells: list[object] = [approach.tca]
    ages = approach.primary_age_days, approach.secondary_age_days
    for body, age_days in zip((approach.primary, approach.secondary), ages, strict=True):
        cells += (
            body.catalog_number,
            "'" * body.name.startswith(tuple("=+-@")) + body.name,
            age_days,
        )
    figures = [getattr(approach, key) for key in _FIGURES]
    return [*cells, *figures, *approach.relative_position_rtn_m, approach.cdm_file]


def _print_tables(approaches: Iterable[ApproachResult], top: int) -> None:
    """Print the `top` highest Pc bounds, in one table for fast approaches and one for slow.

    Docked pairs have the highest bounds of all, and would crowd out the rest.
    """
    heaps: dict[bool, list[tuple[float, float, int, ApproachResult]]] = {False: [], True: []}
    for index, approach in enumerate(approaches):
        heap = heaps[approach.slow]
        push = heapq.heappush if len(heap) < top else heapq.heappushpop
        push(heap, (approach.pc_bound, -approach.miss_distance_m, -index, approach))
    for title, heap in zip(("Highest bounds", "Slow or docked"), heaps.values(), strict=True):
        if heap:
            typer.secho(title, bold=True)
            typer.echo(_ROW.format(*_HEADINGS))
            typer.echo("\n".join(_row_text(each[-1]) for each in sorted(heap, reverse=True)) + "\n")
    if any(heaps.values()):
        typer.echo(_FOOTNOTE + "\n")


def _row_text(approach: ApproachResult) -> str:
    ages = (approach.primary_age_days, approach.secondary_age_days)
    row = _ROW.format(
        approach.tca[:19].replace("T", " "),
        _object_name(approach.primary),
        _object_name(approach.secondary),
        f"{approach.miss_distance_m:,.0f}",
        f"{approach.relative_position_rtn_m[0]:z,.0f}",
        speed(approach.relative_speed_m_s),
        " ".join("   -" if age is None else f"{age:4.1f}" for age in ages),
        pc(approach.pc_bound),
    )
    return row + (f"\n{'':21}{printable(approach.cdm_file)}" if approach.cdm_file else "")


def _object_name(body: ScannedObjectResult) -> str:
    return printable(f"{body.catalog_number or '':>5} {body.name}")[:27]
