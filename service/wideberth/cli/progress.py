"""Progress bars on standard error, if a person is watching."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


class Bars:
    """One bar over the files, and another while Pc is sampled. They show inside a `with`."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._paths, self._source = paths, ""
        self._display: Progress | None = None

    def __enter__(self) -> None:
        if not sys.stderr.isatty():
            return
        display = _display()
        files = sum(sum(len(names) for _, _, names in os.walk(path)) or 1 for path in self._paths)
        self._files = display.add_task(f"{files:,} file{'s' * (files > 1)}", total=files)
        self._trials = display.add_task("Sampling", total=1.0, visible=False)
        self._display = display
        display.start()

    def __exit__(self, *_: object) -> None:
        if self._display:
            self._display.stop()

    def reached(self, source: str) -> None:
        if self._display and source != self._source:
            self._display.advance(self._files)
        self._source = source

    def sampling(self, fraction: float) -> None:
        if self._display:
            self._display.update(self._trials, completed=fraction, visible=fraction < 1)


@contextmanager
def bar(title: str) -> Iterator[Callable[[float], None]]:
    """Show one bar, and give what moves it to a fraction."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    with _display() as display:
        task = display.add_task(title, total=1.0)
        yield lambda fraction: display.update(task, completed=fraction)


def _display() -> Progress:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, soft_wrap=True)
    return Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty())
