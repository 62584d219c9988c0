"""A block of keywords in a CCSDS orbit message, and its values as times, frames and quantities."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import TypeVar

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.syntax.kvn import parse_line
from wideberth.formats.cdm.syntax.xml import Element, local_name
from wideberth.formats.ephemeris.stated.covariance import STATE_KEYS
from wideberth.formats.ephemeris.stated.frames_and_times import (
    Axes,
    EarthFrame,
    calendar_clock,
    parse_axes,
    parse_earth_frame,
)
from wideberth.formats.ephemeris.stated.table import Clock, Line, check_count, line_error
from wideberth.formats.text import parse_number
from wideberth.formats.units import si_factor
from wideberth.orbits.time import Epoch

Value = TypeVar("Value")

COVARIANCE_KEYS = tuple(  # the lower triangle, by rows
    f"C{row}_{column}" for index, row in enumerate(STATE_KEYS) for column in STATE_KEYS[: index + 1]
)
_NULL_TEXTS = {"", "NAN", "N/A", "NULL"}


class BlockKind(StrEnum):
    METADATA = auto()
    STATE = auto()
    TRAJECTORY = auto()
    COVARIANCE = auto()
    MANEUVER = auto()


@dataclass(frozen=True, slots=True)
class KeywordBlock:
    """The keywords of one block, read with errors that name the block and its line."""

    kind: BlockKind
    line: int  # where it begins
    values: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    rows: list[Line] = field(default_factory=list)  # an OCM's lines of data

    def add(self, key: str, value: str, unit: str = "") -> None:
        if value.upper() in _NULL_TEXTS:
            return
        if (self.values.setdefault(key, value), self.units.setdefault(key, unit)) != (value, unit):
            raise self.error(ErrorCode.CONFLICTING_VALUES, f"{key:.60} is given twice, differently")
        check_count(len(self.values), "keywords in a block")

    def error(self, code: ErrorCode, message: str) -> InputError:
        return InputError(code, f"{self.kind} at line {self.line}: {message:.300}")

    def text(self, key: str, default: str | None = None) -> str:
        if (text := self.values.get(key, default)) is None:
            raise self.error(ErrorCode.MISSING_FIELD, f"{key} is missing")
        return text

    def quantity(self, key: str, standard: str) -> float:
        """Return a value in the standard's unit, converted from the unit that it states."""
        value = self._read(key, parse_number, ErrorCode.INVALID_VALUE)
        if unit := self.units.get(key):
            stated_factor, standard_factor = si_factor(unit, standard), si_factor("", standard)
            if stated_factor is None or standard_factor is None:
                raise self.error(ErrorCode.DOUBTFUL_UNIT, f"{key} cannot be in [{unit}]")
            value *= stated_factor / standard_factor
        if not abs(value) < 1e100:
            raise self.error(ErrorCode.INVALID_VALUE, f"{key} is too large")
        return value

    def clock(self, default: str | None = None) -> Clock:
        return self._read("TIME_SYSTEM", calendar_clock, ErrorCode.INVALID_VALUE, default)

    def epoch(self, key: str, clock: Clock) -> Epoch:
        return self._read(key, clock, ErrorCode.INVALID_VALUE)

    def epoch_if_given(self, key: str, clock: Clock) -> Epoch | None:
        return self.epoch(key, clock) if key in self.values else None

    def frame(self, key: str, epoch: Epoch | None, default: str | None = None) -> EarthFrame:
        code = ErrorCode.UNSUPPORTED_FRAME
        return self._read(key, lambda name: parse_earth_frame(name, epoch), code, default)

    def axes(self, key: str, epoch: Epoch | None, default: str | None = None) -> Axes:
        code = ErrorCode.UNSUPPORTED_FRAME
        return self._read(key, lambda name: parse_axes(name, epoch), code, default)

    def require_earth(self, default: str | None = None) -> None:
        if (center := self.text("CENTER_NAME", default)).upper() != "EARTH":
            raise self.error(ErrorCode.UNSUPPORTED_FRAME, f"CENTER_NAME is {center:.40}, not EARTH")

    def _read(
        self, key: str, read: Callable[[str], Value], code: ErrorCode, default: str | None = None
    ) -> Value:
        text = self.text(key, default)
        try:
            return read(text)
        except ValueError as problem:
            raise self.error(code, f"{key} {problem}") from None


def parse_keyword_line(number: int, line: str) -> tuple[str, str, str]:
    """Return a line's key, value and unit."""
    if (entry := parse_line(line)) is None:
        raise line_error(number, ErrorCode.MALFORMED, f"{line[:40]!r} is not KEY = value")
    return entry


def check_version(version: str) -> None:
    if not re.fullmatch(r"[123](\.\d+)?", version.strip()):
        message = f"version {version.strip()[:20]!r} is not supported; versions 1 to 3 are"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, message)


def tag_of(element: Element) -> str:
    return local_name(element).upper()


def add_element(block: KeywordBlock, element: Element) -> None:
    if (key := tag_of(element)) != "COMMENT":
        block.add(key, "".join(element.itertext()).strip(), element.get("units", ""))


def add_user_defined(metadata: KeywordBlock, parameters: Element) -> None:
    """Add user-defined parameters. The standard names each in an attribute, brahe in the tag."""
    for parameter in parameters.iterchildren("{*}*"):
        key = "_".join(filter(None, (tag_of(parameter), parameter.get("parameter")))).upper()
        if key != "COMMENT":
            metadata.add(key, parameter.get("value", parameter.text or "").strip())
