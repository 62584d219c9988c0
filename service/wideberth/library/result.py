"""What one message gave."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from wideberth.model import from_json, json_line, to_json
from wideberth.results.assessment import RefusalResult
from wideberth.results.screening import MessageResult

Typed: TypeAlias = MessageResult | RefusalResult


class Line(NamedTuple):
    """A result as its JSON, which passes between processes in a tenth of the time."""

    text: str
    source: str
    is_refusal: bool

    @classmethod
    def of(cls, result: Typed) -> "Line":
        return cls(json_line(result), result.source, isinstance(result, RefusalResult))


class Result(Mapping[str, Any]):
    """A read-only mapping with the fields that `--json` prints, and short cuts to the main ones."""

    __slots__ = ("_given", "_made")

    def __init__(self, fields: dict[str, Any] | Typed | Line) -> None:
        self._given = fields
        self._made = fields if isinstance(fields, dict) else None

    @property
    def _fields(self) -> dict[str, Any]:
        """They are made on first use, so a command that prints JSON never makes them."""
        if self._made is None:
            given = self._given
            self._made = json.loads(given.text) if isinstance(given, Line) else to_json(given)
        return self._made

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

        return {} if isinstance(self._given, dict) else figures_of(typed(self))

    def show(self) -> None:
        """Draw every plot, in the notebook or else in a browser."""
        for figure in self.plots.values():
            figure.show()

    def _ipython_display_(self) -> None:
        from IPython import get_ipython
        from IPython.display import display

        from wideberth.views.notebook import summary_html

        shown = {"text/plain": repr(self)}
        if not isinstance(self._given, dict):
            shown["text/html"] = summary_html(typed(self))
        display(shown, raw=True)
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


def typed(result: Result) -> Typed:
    """Return what a result of `assess` or `screen` was made from."""
    if isinstance(given := result._given, Line):
        if given.is_refusal:
            return from_json(RefusalResult, result._fields)
        return from_json(MessageResult, result._fields)
    assert not isinstance(given, dict)
    return given


def as_line(result: Result) -> Line:
    return given if isinstance(given := result._given, Line) else Line.of(typed(result))
