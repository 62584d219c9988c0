"""What SGP4 takes, from a catalogue's text: a column at a time, or carefully from one row."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wideberth.formats.catalog.row import RANGES, Columns, Row, catalog_number, tidy
from wideberth.formats.text import MAX_FIELD_CHARACTERS
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.designator import parse_designator
from wideberth.orbits.element_sets import SGP4_XP, ElementSets

_WORDS = ("OBJECT_NAME", "OBJECT_ID", "OBJECT_TYPE")
# In the order of `ElementSets`: what takes each number to SI, and its value if it may be left out.
_NUMBERS: dict[str, tuple[float, float | None]] = {
    "MEAN_MOTION": (math.tau / DAY_S, None),
    "ECCENTRICITY": (1.0, None),
    "INCLINATION": (math.pi / 180, None),
    "RA_OF_ASC_NODE": (math.pi / 180, None),
    "ARG_OF_PERICENTER": (math.pi / 180, None),
    "MEAN_ANOMALY": (math.pi / 180, None),
    "BSTAR": (1.0, None),
    "MEAN_MOTION_DOT": (math.tau / DAY_S**2, 0.0),
    "MEAN_MOTION_DDOT": (math.tau / DAY_S**3, 0.0),
    "EPHEMERIS_TYPE": (1.0, 0.0),
}
_CONVENTIONS = {
    "CENTER_NAME": (re.compile("EARTH"), "the Earth"),
    "REF_FRAME": (re.compile("TEME.*"), "TEME, the frame of SGP4"),
    "TIME_SYSTEM": (re.compile("UTC"), "UTC"),
    "MEAN_ELEMENT_THEORY": (re.compile(".*(?:S[GD]P|TLE).*"), "SGP4"),
}
_ISO_TIME = re.compile(r"(?:19[6-9]|20\d)\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?", re.ASCII)


class Inputs(NamedTuple):
    """One object's, in the catalogue's units."""

    catalog_number: int
    words: tuple[str, ...]
    epoch_utc: datetime
    numbers: tuple[float, ...]


def inputs_of(row: Row) -> Inputs:
    """Raises an InputError that names the line and the field."""
    for key, (pattern, meaning) in _CONVENTIONS.items():
        row.require(key, pattern, meaning)
    number = row.read("NORAD_CAT_ID", catalog_number)
    is_xp = "XP" in row.read("MEAN_ELEMENT_THEORY", str.upper, "")
    kind = SGP4_XP if is_xp else row.number("EPHEMERIS_TYPE", 0.0)
    numbers = [
        row.number(key, 0.0 if key == "BSTAR" and kind == SGP4_XP else default)  # it has BTERM
        for key, (_, default) in _NUMBERS.items()
        if key != "EPHEMERIS_TYPE"
    ]
    words = tuple(row.read(key, str, "") for key in _WORDS)
    return Inputs(number, words, row.epoch().to_datetime().replace(tzinfo=None), (*numbers, kind))


def from_inputs(inputs: Sequence[Inputs]) -> ElementSets:
    return _element_sets(
        np.array([each.catalog_number for each in inputs], np.int64),
        [[each.words[place] for each in inputs] for place in range(len(_WORDS))],
        np.array([each.epoch_utc for each in inputs], "datetime64[us]"),
        list(np.array([each.numbers for each in inputs]).reshape(-1, len(_NUMBERS)).T),
    )


def from_columns(table: Columns, count: int) -> tuple[ElementSets, NDArray[np.bool_]]:
    """Convert the objects that are written in the usual way, and say which those are."""
    columns, blank = table.cells, [""] * count
    identities = _floats(columns.get("NORAD_CAT_ID", blank), _whole_number)
    epochs = _epochs(columns.get("EPOCH", blank)) if table.epochs_utc is None else table.epochs_utc
    usual = np.isfinite(identities) & ~np.isnat(epochs) & ("EPOCH_MICROSECONDS" not in columns)
    numbers = []
    for key, (_, default) in _NUMBERS.items():
        numbers.append(_floats(columns[key]) if key in columns else np.full(count, default, float))
        usual &= (RANGES[key].low <= numbers[-1]) & (numbers[-1] <= RANGES[key].high)
    for key, (pattern, _) in _CONVENTIONS.items():
        cells = columns.get(key, ())
        if odd := {cell for cell in set(cells) if "XP" in cell or not pattern.fullmatch(cell)}:
            usual &= np.array([cell not in odd for cell in cells])
    words = [columns.get(key, blank) for key in _WORDS]
    for cells in words:
        usual &= np.fromiter(map(len, cells), int, count) <= MAX_FIELD_CHARACTERS
    identities, numbers[-1] = np.where(usual, (identities, numbers[-1]), 0)  # both become integers
    sets = _element_sets(identities.astype(np.int64), words, epochs, numbers)
    return sets if usual.all() else sets.take(usual), usual


def _element_sets(
    catalog_numbers: NDArray[np.int64],
    words: Sequence[Sequence[str]],
    epochs: NDArray[np.datetime64],
    numbers: Sequence[NDArray[np.float64]],
) -> ElementSets:
    names, designators, types = words
    factors = [factor for factor, _ in _NUMBERS.values()]
    in_si: list[Any] = [column * factor for column, factor in zip(numbers, factors, strict=True)]
    in_si[-1] = in_si[-1].astype(np.int64)
    return ElementSets(
        catalog_numbers,
        _each_once(names, lambda name: tidy(name) or None),
        _designators(designators),
        _each_once(types, lambda kind: tidy(kind).upper() or None),
        epochs,
        *in_si,
    )


def _designators(cells: Sequence[str]) -> list[str | None]:
    """Read each launch once. The letters of its pieces follow as they are."""
    texts = list(map(str.strip, cells))
    launches = [text.rstrip(ascii_uppercase) for text in texts]
    known = {launch: (parse_designator(launch + "A") or "")[:-1] for launch in set(launches)}
    return [
        known[launch] + text[len(launch) :]
        if known[launch] and 0 < len(text) - len(launch) <= 3 and launch[-1].isdigit()
        else parse_designator(text)
        for text, launch in zip(texts, launches, strict=True)
    ]


def _each_once(cells: Sequence[str], read: Callable[[str], str | None]) -> list[str | None]:
    """Thousands of fragments share a name."""
    return list(map({cell: read(cell) for cell in set(cells)}.__getitem__, cells))


def _whole_number(cell: str) -> float:
    return int(cell) if cell.isdigit() and len(cell) < 10 else catalog_number(cell.strip())


def _floats(cells: Sequence[str], read: Callable[[str], float] = float) -> NDArray[np.float64]:
    """Return NaN for what is not plainly a number."""
    text = "".join(cells)
    try:
        if text.isascii() and "_" not in text:
            return np.fromiter(map(read, cells), float, len(cells))
    except ValueError:
        pass
    if len(cells) == 1:
        return np.array([math.nan])
    half = len(cells) // 2
    return np.concatenate([_floats(cells[:half], read), _floats(cells[half:], read)])


def _epochs(cells: Sequence[str]) -> NDArray[np.datetime64]:
    """Return NaT for what is not plainly a time."""
    try:
        return np.array([c if _ISO_TIME.fullmatch(c) else "" for c in cells], "datetime64[us]")
    except ValueError:
        if len(cells) == 1:
            return _epochs([""])
        half = len(cells) // 2
        return np.concatenate([_epochs(cells[:half]), _epochs(cells[half:])])
