"""The results of one call: an iterator that can also be indexed, and shown as a table."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, overload

from wideberth.library.result import Result
from wideberth.model import Json

_KEPT = 1000  # as they stream past
_SHOWN = 20


class Results(Iterator[Result]):
    """A loop or `next` goes through them once, in flat memory. Nothing else moves that position.

    An index, `len` or a table sees them all, and works out again any that a long loop let go.
    """

    def __init__(self, work: Callable[[], Iterator[Result]]) -> None:
        self._work, self._position, self._has_all = work, 0, False
        self._kept: list[Result] = []
        self._after_kept: Iterator[Result] | None = work()
        self._passing: Iterator[Result] | None = None  # at the position, once that is beyond

    def __next__(self) -> Result:
        if self._position < _KEPT:
            self._keep(self._position + 1)
        if self._position < len(self._kept):
            result, self._passing = self._kept[self._position], None
        elif self._has_all:
            raise StopIteration
        else:
            if self._passing is None:
                self._passing, self._after_kept = self._rest(), None
            result = next(self._passing)
        self._position += 1
        return result

    @overload
    def __getitem__(self, place: int) -> Result: ...
    @overload
    def __getitem__(self, place: slice) -> list[Result]: ...
    def __getitem__(self, place: int | slice) -> Result | list[Result]:
        return self._keep(_needed_for(place))[place]

    def __len__(self) -> int:
        return len(self._keep(None))

    def __bool__(self) -> bool:
        return bool(self._keep(1))

    def close(self) -> None:
        """End the loop, and any child processes."""
        self._position, self._passing, self._after_kept = len(self._kept) + _KEPT, iter(()), None

    def rows(self) -> list[Json]:
        """Return a flat row of the main figures for each result."""
        return _rows(self[:])

    def to_pandas(self) -> Any:
        """Return `rows` as a DataFrame, with its times as timestamps. It needs pandas."""
        import pandas

        from wideberth.views.table import COLUMNS, TIMES

        frame = pandas.DataFrame(self.rows(), columns=COLUMNS)
        return frame.assign(**{key: pandas.to_datetime(frame[key], utc=True) for key in TIMES})

    def __repr__(self) -> str:
        from wideberth.views.table import as_text

        return as_text(*self._head())

    def _repr_html_(self) -> str:
        from wideberth.views.table import as_html

        return as_html(*self._head())

    def _head(self) -> tuple[list[Json], bool]:
        first = self[: _SHOWN + 1]
        return _rows(first[:_SHOWN]), len(first) > _SHOWN

    def _keep(self, count: int | None) -> list[Result]:
        if not self._has_all and (count is None or count > len(self._kept)):
            rest, self._after_kept = self._rest(), None  # an interruption kills it: start afresh
            for result in islice(rest, count and count - len(self._kept)):
                self._kept.append(result)
            self._after_kept, self._has_all = rest, count is None or count > len(self._kept)
        return self._kept

    def _rest(self) -> Iterator[Result]:
        return self._after_kept or islice(self._work(), len(self._kept), None)


def _rows(results: Sequence[Result]) -> list[Json]:
    from wideberth.library.result import typed
    from wideberth.views.table import row_of

    return [row_of(typed(each)) for each in results]


def _needed_for(place: int | slice) -> int | None:
    """Return how many results an index takes, or None for all."""
    if not isinstance(place, slice):
        return place + 1 if place >= 0 else None
    ends = place.start or 0, -1 if place.stop is None else place.stop, place.step or 1
    return place.stop if min(ends) >= 0 else None
