"""A disposal plan in the terminal."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from wideberth.cli.output import announce_compiling, wrong_calls_exit

if TYPE_CHECKING:
    from wideberth.disposal.report.summary import Summary
    from wideberth.disposal.report.tables import Table

_WIDTH, _LABEL = 100, 18


def answer(kind: str, planner: Callable[..., Any], *, as_json: bool, **arguments: Any) -> None:
    """Call a function of the library with a command's options, which have the same names."""
    from wideberth.disposal.report.summary import SUMMARIES

    announce_compiling()
    with wrong_calls_exit():
        result = planner(**arguments)
    if as_json:
        print(json.dumps(result, allow_nan=False))
        return
    print("\n".join(_lines(SUMMARIES[kind](result))))
    if result["plot"]:
        print(f"  {'Plot':<{_LABEL - 2}}{result['plot']}")


def _lines(summary: Summary) -> Iterator[str]:
    yield summary.title
    yield from (_labelled(name, text) for name, text in summary.facts.items())
    for table in summary.tables:
        if table.rows:
            yield from _aligned(table)
    yield ""
    yield from (_labelled("Warning", text) for text in summary.warnings)
    yield _labelled("Assumed", "; ".join(summary.assumed) or "nothing")


def _labelled(name: str, text: str) -> str:
    label = f"  {name}".ljust(_LABEL)
    return textwrap.fill(text, _WIDTH, initial_indent=label, subsequent_indent=" " * _LABEL)


def _aligned(table: Table) -> Iterator[str]:
    rows = [table.columns, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"\n{table.title}"
    for first, *others in rows:
        yield "  ".join(["", first.ljust(widths[0]), *map(str.rjust, others, widths[1:])])
