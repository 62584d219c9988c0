"""Results to standard output, progress and errors to standard error, and the exit status."""

from __future__ import annotations

import gc
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

import typer

from wideberth.cli.progress import Bars
from wideberth.errors import InputError

if TYPE_CHECKING:
    from wideberth.library.result import Result

_COMPILING = "Compiling the numerical kernels. This happens once, and takes up to a minute."


@contextmanager
def wrong_calls_exit() -> Iterator[None]:
    try:
        yield
    except InputError as problem:
        typer.echo(f"Error: {problem}", err=True)
        raise typer.Exit(2) from None


def sources_at(paths: Sequence[str]) -> list[str | bytes]:
    from wideberth.formats.text import MAX_FILE_BYTES

    return [sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if path == "-" else path for path in paths]


@cache
def announce_compiling() -> None:
    from wideberth.orbits.kernels.compiler import on_first_compile

    on_first_compile(lambda: print(_COMPILING, file=sys.stderr, flush=True))


@contextmanager
def _lost_child_exits() -> Iterator[None]:
    try:
        yield
    except ChildProcessError as problem:
        typer.echo(f"Error: {problem}", err=True)
        raise typer.Exit(3) from None


def print_results(results: Iterable[Result], bars: Bars, *, as_json: bool) -> None:
    with printing(bars, as_json=as_json) as show:
        for result in results:
            show(result)


@contextmanager
def printing(bars: Bars, *, as_json: bool) -> Iterator[Callable[[Result], None]]:
    """Yield what prints a result. The exit status is 1 if any message was refused."""
    from wideberth.library.result import as_line, typed
    from wideberth.results.assessment import RefusalResult

    def print_json(result: Result) -> tuple[str, str]:
        text, source, is_refusal = as_line(result)
        sys.stdout.write(text + "\n")
        return source, "refused" if is_refusal else "read"

    def print_words(result: Result) -> tuple[str, str]:
        from wideberth.cli.report import print_report

        print_report(shown := typed(result))
        return shown.source, "refused" if isinstance(shown, RefusalResult) else shown.risk.level

    def show(result: Result) -> None:
        if not levels:
            gc.freeze()  # or each full collection would go through every module
        source, level = print_json(result) if as_json else print_words(result)
        levels[level] += 1
        bars.reached(source)

    announce_compiling()
    levels: Counter[str] = Counter()
    with _lost_child_exits(), bars:
        yield show
    if levels.total() > 1 and not as_json:
        order = ("red", "unknown", "refused", "yellow", "green")
        tally = ", ".join(f"{levels[level]} {level}" for level in order if levels[level])
        print(f"{levels.total()} messages: {tally}")
    if not levels:
        typer.echo("There are no messages: the input is an empty answer.", err=True)
    if levels["refused"]:
        raise typer.Exit(1)
