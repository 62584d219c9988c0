"""Results to standard output, progress and errors to standard error, and the exit status."""

from __future__ import annotations

import gc
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

import typer

from wideberth.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress

    from wideberth.findings import Finding
    from wideberth.library.results import Result

_COMPILING = "Compiling the numerical kernels. This happens once, and takes up to a minute."


class ProgressBars:
    """One bar over the files, and another while Pc is sampled. They show inside a `with`."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._paths, self._source = paths, ""
        self._display: Progress | None = None

    def __enter__(self) -> None:
        if not sys.stderr.isatty():
            return
        display = _new_display()
        files = sum(sum(len(names) for _, _, names in os.walk(path)) or 1 for path in self._paths)
        self._files = display.add_task(f"{files:,} file{'s' * (files > 1)}", total=files)
        self._trials = display.add_task("Sampling", total=1.0, visible=False)
        self._display = display
        display.start()

    def __exit__(self, *_: object) -> None:
        if self._display:
            self._display.stop()

    def advance_to(self, source: str) -> None:
        """Count one more file if `source` differs from that of the last result."""
        if self._display and source != self._source:
            self._display.advance(self._files)
        self._source = source

    def show_sampling(self, fraction: float) -> None:
        if self._display:
            self._display.update(self._trials, completed=fraction, visible=fraction < 1)


@contextmanager
def exit_on_input_error() -> Iterator[None]:
    """Print an InputError as one line, and exit with status 2."""
    try:
        yield
    except InputError as problem:
        typer.echo(f"Error: {problem}", err=True)
        raise typer.Exit(2) from None


def finding_lines(findings: Iterable[Finding]) -> Iterator[str]:
    from wideberth.findings import Severity
    from wideberth.views.notation import printable

    for finding in findings:
        kind = "Note" if finding.severity is Severity.INFO else "Warning"
        yield f"{kind}: {printable(finding.message)}"


def sources_from_paths(paths: Sequence[str]) -> list[str | bytes]:
    """Return the paths, with the bytes of standard input in place of "-"."""
    from wideberth.formats.text import MAX_FILE_BYTES

    return [sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if path == "-" else path for path in paths]


@cache
def announce_compiling() -> None:
    """Arrange for a notice on standard error when the first kernel is compiled."""
    from wideberth.orbits.kernels.compiler import on_first_compile

    on_first_compile(lambda: print(_COMPILING, file=sys.stderr, flush=True))


@contextmanager
def _exit_on_lost_child() -> Iterator[None]:
    """If a child process dies, print one line and exit with status 3."""
    try:
        yield
    except ChildProcessError as problem:
        typer.echo(f"Error: {problem}", err=True)
        raise typer.Exit(3) from None


def print_results(results: Iterable[Result], bars: ProgressBars, *, as_json: bool) -> None:
    with result_printer(bars, as_json=as_json) as show:
        for result in results:
            show(result)


@contextmanager
def result_printer(bars: ProgressBars, *, as_json: bool) -> Iterator[Callable[[Result], None]]:
    """Yield a function that prints one result. Exit with status 1 if any message was refused."""
    from wideberth.library.results import as_json_line, typed_result
    from wideberth.results.assessment import RefusalResult

    def print_json(result: Result) -> tuple[str, str]:
        text, source, is_refusal = as_json_line(result)
        sys.stdout.write(text + "\n")
        return source, "refused" if is_refusal else "read"

    def print_words(result: Result) -> tuple[str, str]:
        from wideberth.cli.report import print_report

        typed = typed_result(result)
        print_report(typed)
        return typed.source, "refused" if isinstance(typed, RefusalResult) else typed.risk.level

    def show(result: Result) -> None:
        if not levels:
            gc.freeze()  # so that later garbage collections skip the loaded modules
        source, level = print_json(result) if as_json else print_words(result)
        levels[level] += 1
        bars.advance_to(source)

    announce_compiling()
    levels: Counter[str] = Counter()
    with _exit_on_lost_child(), bars:
        yield show
    if levels.total() > 1 and not as_json:
        order = ("red", "unknown", "refused", "yellow", "green")
        tally = ", ".join(f"{levels[level]} {level}" for level in order if levels[level])
        print(f"{levels.total()} messages: {tally}")
    if not levels:
        typer.echo("There are no messages: the input is an empty answer.", err=True)
    if levels["refused"]:
        raise typer.Exit(1)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Show one bar, and yield a function that sets it to a fraction."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    with _new_display() as display:
        task = display.add_task(title, total=1.0)
        yield lambda fraction: display.update(task, completed=fraction)


def _new_display() -> Progress:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, soft_wrap=True)
    return Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty())
