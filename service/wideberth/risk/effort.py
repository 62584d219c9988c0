"""A limit on the work of a search.

Work is counted, not timed, so a search ends at the same place on any machine. The unit is about a
microsecond of one core.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_left: ContextVar[list[float] | None] = ContextVar("effort", default=None)


class OutOfEffortError(Exception):
    """It is no CalculationError: it must end the search, and not pass for one unknown Pc."""


@contextmanager
def effort_limit(units: float) -> Iterator[None]:
    token = _left.set([units])
    try:
        yield
    finally:
        _left.reset(token)


def spend(units: float) -> None:
    """Count some work. Outside an `effort_limit` there is no end to it."""
    if left := _left.get():
        left[0] -= units
        if left[0] < 0:
            raise OutOfEffortError
