"""A limit on the work of a search.

Work is counted, not timed, so a search ends at the same place on any machine. The unit is about a
microsecond of one core.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_remaining_effort: ContextVar[list[float] | None] = ContextVar("effort", default=None)


class OutOfEffortError(Exception):
    """The limit was reached.

    This is not a CalculationError, because it must end the whole search instead of being taken for
    one unknown Pc.
    """


@contextmanager
def effort_limit(units: float) -> Iterator[None]:
    """Allow this much work inside the `with` block."""
    token = _remaining_effort.set([units])
    try:
        yield
    finally:
        _remaining_effort.reset(token)


def spend_effort(units: float) -> None:
    """Count some work, and raise OutOfEffortError if it exceeds an enclosing `effort_limit`."""
    if remaining := _remaining_effort.get():
        remaining[0] -= units
        if remaining[0] < 0:
            raise OutOfEffortError
