"""What the library returns: a `Result` for one message, and `Results` for one call."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, overload

from wideberth.model import Json, from_json, json_line, to_json
from wideberth.results.assessment import RefusalResult
from wideberth.results.screening import MessageResult

TypedResult: TypeAlias = MessageResult | RefusalResult

_KEPT = 1000  # a loop keeps only this many of the first results
_SHOWN = 20


class JsonLine(NamedTuple):
    """A result as its JSON, which passes between processes in a tenth of the time."""

    text: str
    source: str
    is_refusal: bool

    @classmethod
    def of(cls, result: TypedResult) -> "JsonLine":
        return cls(json_line(result), result.source, isinstance(result, RefusalResult))


class Result(Mapping[str, Any]):
    """A read-only mapping with the fields that `--json` prints, and short cuts to the main ones."""

    __slots__ = ("_content", "_dict")

    def __init__(self, fields: dict[str, Any] | TypedResult | JsonLine) -> None:
        self._content = fields
        self._dict = fields if isinstance(fields, dict) else None

    @property
    def _fields(self) -> dict[str, Any]:
        """The fields as a dict, built on first use. A command that prints JSON never needs it."""
        if self._dict is None:
            content = self._content
            self._dict = (
                json.loads(content.text) if isinstance(content, JsonLine) else to_json(content)
            )
        return self._dict

    @property
    def error(self) -> str | None:
        """Why the message was refused, or None if it was read."""
        return str(self["error"]["message"]) if "error" in self else None

    @property
    def level(self) -> str:
        """red, yellow, green or unknown. A refused message is unknown."""
        return str(self["risk"]["level"]) if "risk" in self else "unknown"

    @property
    def pc(self) -> float | None:
        pc: float | None = self["risk"]["pc"] if "risk" in self else None
        return pc

    @property
    def maneuver(self) -> Mapping[str, Any] | None:
        return self._fields.get("maneuver")

    @property
    def ephemeris_files(self) -> list[Path]:
        return [Path(name) for name in self.get("ephemeris_files", ())]

    @property
    def plots(self) -> dict[str, Any]:
        """Plotly figures by name: `plane`, `dilution`, and for a sail's plan `attitude`."""
        from wideberth.views.notebook import figures_of

        return {} if isinstance(self._content, dict) else figures_of(typed_result(self))

    def show(self) -> None:
        """Draw every plot, in the notebook or else in a browser."""
        for figure in self.plots.values():
            figure.show()

    def _ipython_display_(self) -> None:
        from IPython import get_ipython
        from IPython.display import display

        from wideberth.views.notebook import summary_html

        by_mime_type = {"text/plain": repr(self)}
        if not isinstance(self._content, dict):
            by_mime_type["text/html"] = summary_html(typed_result(self))
        display(by_mime_type, raw=True)
        if hasattr(get_ipython(), "kernel"):  # a terminal would open a browser
            self.show()

    def __contains__(self, field: object) -> bool:
        return field in self._fields

    def __getitem__(self, field: str) -> Any:
        return self._fields[field]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __repr__(self) -> str:
        if "text" in self:
            return f"<Result of {self['source']}: converted>"
        if "pc_2d" in self:
            return f"<Result of {self['source']}: unchecked 2D Pc {self['pc_2d']}>"
        verdict = "refused" if self.error else f"{self.level}, Pc {self.pc}"
        return f"<Result of {self['source']}: {verdict}>"


class Results(Iterator[Result]):
    """The results of one call: an iterator that can also be indexed, and shown as a table.

    A loop or `next` goes through the results once, in bounded memory, and nothing else moves that
    position. An index, `len` or a table sees every result, and recomputes any that a long loop did
    not keep.
    """

    def __init__(self, work: Callable[[], Iterator[Result]]) -> None:
        self._work, self._position, self._has_all = work, 0, False
        self._kept: list[Result] = []
        self._after_kept: Iterator[Result] | None = work()
        self._streaming: Iterator[Result] | None = None  # the loop's source, past the kept results

    def __next__(self) -> Result:
        if self._position < _KEPT:
            self._fill(self._position + 1)
        if self._position < len(self._kept):
            result, self._streaming = self._kept[self._position], None
        elif self._has_all:
            raise StopIteration
        else:
            if self._streaming is None:
                self._streaming, self._after_kept = self._results_after_kept(), None
            result = next(self._streaming)
        self._position += 1
        return result

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        return self._fill(_count_needed_for(index))[index]

    def __len__(self) -> int:
        return len(self._fill(None))

    def __bool__(self) -> bool:
        return bool(self._fill(1))

    def close(self) -> None:
        """End the loop, and any child processes."""
        self._position, self._streaming, self._after_kept = len(self._kept) + _KEPT, iter(()), None

    def rows(self) -> list[Json]:
        """Return a flat row of the main figures for each result."""
        return _table_rows(self[:])

    def to_pandas(self) -> Any:
        """Return `rows` as a DataFrame, with its times as timestamps. It needs pandas."""
        import pandas

        from wideberth.views.notebook import COLUMNS, TIME_COLUMNS

        frame = pandas.DataFrame(self.rows(), columns=COLUMNS)
        return frame.assign(
            **{key: pandas.to_datetime(frame[key], utc=True) for key in TIME_COLUMNS}
        )

    def __repr__(self) -> str:
        from wideberth.views.notebook import table_text

        return table_text(*self._head())

    def _repr_html_(self) -> str:
        from wideberth.views.notebook import table_html

        return table_html(*self._head())

    def _head(self) -> tuple[list[Json], bool]:
        first = self[: _SHOWN + 1]
        return _table_rows(first[:_SHOWN]), len(first) > _SHOWN

    def _fill(self, count: int | None) -> list[Result]:
        """Compute and keep the first `count` results, or all for None. Return those kept."""
        if not self._has_all and (count is None or count > len(self._kept)):
            # An interruption would kill the iterator, so it is put back only after the loop.
            rest, self._after_kept = self._results_after_kept(), None
            for result in islice(rest, count and count - len(self._kept)):
                self._kept.append(result)
            self._after_kept, self._has_all = rest, count is None or count > len(self._kept)
        return self._kept

    def _results_after_kept(self) -> Iterator[Result]:
        return self._after_kept or islice(self._work(), len(self._kept), None)


def typed_result(result: Result) -> TypedResult:
    """Return the dataclass behind a result of `assess` or `screen`."""
    content = result._content
    if isinstance(content, JsonLine):
        if content.is_refusal:
            return from_json(RefusalResult, result._fields)
        return from_json(MessageResult, result._fields)
    assert not isinstance(content, dict)
    return content


def as_json_line(result: Result) -> JsonLine:
    content = result._content
    return content if isinstance(content, JsonLine) else JsonLine.of(typed_result(result))


def _table_rows(results: Sequence[Result]) -> list[Json]:
    from wideberth.views.notebook import table_row

    return [table_row(typed_result(each)) for each in results]


def _count_needed_for(index: int | slice) -> int | None:
    """Return how many results an index takes, or None for all."""
    if not isinstance(index, slice):
        return index + 1 if index >= 0 else None
    ends = index.start or 0, -1 if index.stop is None else index.stop, index.step or 1
    return index.stop if min(ends) >= 0 else None
