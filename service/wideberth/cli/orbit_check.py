"""`wideberth orbit check`: how predictions fared against a later orbit."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wideberth.cli.output import (
    announce_compiling,
    exit_on_input_error,
    finding_lines,
    sources_from_paths,
)

if TYPE_CHECKING:
    from wideberth.results.orbit_check import OrbitCheckResult

_LEGEND = (
    "Predictions that overlap count as fewer independent ones. d² is the squared Mahalanobis\n"
    "distance, whose mean should be 3. The scale is the factor that the sigmas need (95% interval)."
)


def check(
    predicted: Annotated[
        list[str], typer.Argument(metavar="PREDICTED", help="Orbit files, or folders of them.")
    ],
    against: Annotated[
        list[str], typer.Option(metavar="FILE", help="A later orbit, or a folder. Repeatable.")
    ],
    definitive: Annotated[
        bool,
        typer.Option(
            "--definitive", help="The later orbits are the truth past their creation dates too."
        ),
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a page with plots here.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON.")] = False,
) -> None:
    """Compare predictions with a later orbit: errors, and covariance realism, by lead time."""
    from wideberth.library.orbit_check import check_files
    from wideberth.model import json_line

    announce_compiling()
    with exit_on_input_error():
        result = check_files(
            sources_from_paths(predicted), sources_from_paths(against), definitive, out
        )
    print(json_line(result) if as_json else "\n".join(_report_lines(result)))


def _report_lines(result: OrbitCheckResult) -> Iterator[str]:
    from wideberth.views.notation import printable
    from wideberth.views.realism_table import realism_rows

    yield f"{result.summary}\n"
    rows = realism_rows(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for lead, *numbers, verdict in rows:
        yield "  ".join([lead.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), verdict])
    yield ""
    if any(lead.scale for lead in result.leads):
        yield _LEGEND
    yield from finding_lines(result.findings)
    if result.page:
        yield f"Plots: {printable(result.page)}"
