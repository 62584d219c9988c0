"""The element sets of whole catalogues, ready for SGP4.

Batches of rows are converted a column at a time, for speed. Any unusual row is read on its own.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.files import read_parts
from wideberth.formats.catalog.row import (
    RANGES,
    CatalogPart,
    Columns,
    Row,
    RowBatch,
    clean_text,
    line_error,
    parse_norad_id,
)
from wideberth.formats.text import MAX_FIELD_CHARACTERS
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.designator import parse_designator
from wideberth.orbits.element_sets import SGP4_XP, ElementSets

_MAX_LISTED = 5
_TLE_ROUNDING = 2e-6  # a unit in the last place of an angle, in radians

_TEXT_KEYS = ("OBJECT_NAME", "OBJECT_ID", "OBJECT_TYPE")
# In the order of `ElementSets`: each number's factor to SI, and its default if it is optional.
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


@dataclass(frozen=True, slots=True)
class ElementCatalog:
    """One element set per object, by catalogue number. Refusals and notes name the file."""

    sets: ElementSets
    refused: list[InputError]
    notes: list[str]


class Sgp4Inputs(NamedTuple):
    """What SGP4 needs of one object, in the catalogue's units."""

    catalog_number: int
    texts: tuple[str, ...]
    epoch_utc: datetime
    numbers: tuple[float, ...]


@dataclass(slots=True)
class _FileContents:
    """What has been read from one file so far, with the line number of each element set."""

    batches: list[ElementSets] = field(default_factory=list)
    batch_lines: list[int] = field(default_factory=list)
    rows: list[Sgp4Inputs] = field(default_factory=list)
    row_lines: list[int] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    lines_by_note: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def add(self, part: CatalogPart) -> None:
        if isinstance(part, InputError):
            self.refused.append(part)
        elif isinstance(part, RowBatch):
            self._add_batch(part)
        else:
            self._add_row(part)

    def sets_and_lines(self) -> tuple[ElementSets, list[int]]:
        """Return the element sets and their line numbers, in the order of the file."""
        sets = ElementSets.joined([*self.batches, _sets_from_inputs(self.rows)])
        if not (self.batches and self.rows):
            return sets, self.batch_lines + self.row_lines
        lines = self.batch_lines + self.row_lines
        return sets.take(np.argsort(lines, kind="stable")), sorted(lines)

    def _add_batch(self, batch: RowBatch) -> None:
        sets, is_usual = _sets_from_columns(batch.columns(), len(batch.lines))
        self.batches.append(sets)
        self.batch_lines += np.asarray(batch.lines, int)[is_usual].tolist()
        for place in np.flatnonzero(~is_usual).tolist():
            try:
                self._add_row(batch.row(place))
            except InputError as problem:
                self.refused.append(problem)

    def _add_row(self, row: Row) -> None:
        try:
            self.rows.append(_read_inputs(row))
        except InputError as problem:
            self.refused.append(problem)
            return
        self.row_lines.append(row.line)
        if row.note:
            self.lines_by_note[row.note].append(row.line)


def read_element_sets(files: Iterable[tuple[bytes, str]]) -> ElementCatalog:
    """Read files, each given as its content and its name. Nothing is raised for bad input.

    A bad element set, or a whole file that is unusable, is refused and the rest are read. Of
    several sets for one object the latest is kept, but any SGP4 set is preferred to an SGP4-XP set.
    """
    parts, refused, notes = [_sets_from_inputs([])], list[InputError](), list[str]()
    sources, lines = list[str](), list[int]()
    for source, file in (each for data, name in files for each in _read_file(data, name)):
        sets, file_lines = file.sets_and_lines()
        parts.append(sets)
        sources += [source] * len(sets)
        lines += file_lines
        refused += [problem.within(source) for problem in file.refused]
        notes += [
            f"{source}: {_list_numbers('line', at)}: {note}"
            for note, at in file.lines_by_note.items()
        ]
    all_sets = ElementSets.joined(parts)
    kept, dropped, replacements = _pick_latest(all_sets)
    for place, used in _find_conflicts(all_sets, dropped, replacements):
        number = all_sets.catalog_number[used]
        repeat = f"object {number} is also on line {lines[used]} of {sources[used]}"
        cause = f"{repeat}, with other values at the same epoch; those are used"
        refused.append(
            line_error(lines[place], cause, ErrorCode.CONFLICTING_VALUES).within(sources[place])
        )
    if repeated := np.unique(all_sets.catalog_number[dropped]).tolist():
        notes.append(
            f"Of several element sets the latest is used for {_list_numbers('object', repeated)}"
        )
    return ElementCatalog(all_sets.take(kept), refused, notes)


def _read_file(data: bytes, source: str) -> Iterator[tuple[str, _FileContents]]:
    files: dict[str, _FileContents] = defaultdict(_FileContents)
    try:
        for name, part in read_parts(data, source):
            files[name].add(part)
    except InputError as problem:
        files[source].add(problem)
    if not files:
        files[source].add(InputError(ErrorCode.MISSING_FIELD, "holds no element set"))
    return iter(files.items())


def _pick_latest(sets: ElementSets) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """Return the indices of the sets kept, of those dropped, and of their replacements."""
    order = np.lexsort((-sets.epoch_utc.astype(np.int64), ~sets.is_sgp4, sets.catalog_number))
    is_first = np.diff(sets.catalog_number[order], prepend=-1) != 0
    kept = order[is_first]
    return kept, order[~is_first], kept[np.cumsum(is_first)[~is_first] - 1]


def _find_conflicts(
    sets: ElementSets, dropped: NDArray[np.intp], kept: NDArray[np.intp]
) -> Iterator[tuple[int, int]]:
    """Pair the dropped and kept sets that share an epoch and theory but differ in elements.

    A TLE is a rounded OMM, so a difference within its rounding does not count.
    """
    motion_rad_h = sets.mean_motion_rad_s * 3600
    angles = sets.inclination_rad, sets.node_rad, sets.perigee_rad, sets.mean_anomaly_rad
    elements = np.array([motion_rad_h, sets.eccentricity, *angles])
    differ = (abs(elements[:, dropped] - elements[:, kept]) > _TLE_ROUNDING).any(axis=0)
    differ &= sets.epoch_utc[dropped] == sets.epoch_utc[kept]
    differ &= sets.is_sgp4[dropped] == sets.is_sgp4[kept]
    return zip(dropped[differ].tolist(), kept[differ].tolist(), strict=True)


def _list_numbers(noun: str, numbers: Sequence[int]) -> str:
    named, more = ", ".join(map(str, numbers[:_MAX_LISTED])), len(numbers) - _MAX_LISTED
    return f"{noun}{'s' * (len(numbers) > 1)} {named}" + (f" and {more:,} more" if more > 0 else "")


def _read_inputs(row: Row) -> Sgp4Inputs:
    """Read one row, or raise an InputError that names the line and the field."""
    for key, (pattern, meaning) in _CONVENTIONS.items():
        row.require(key, pattern, meaning)
    number = row.read("NORAD_CAT_ID", parse_norad_id)
    is_xp = "XP" in row.read("MEAN_ELEMENT_THEORY", str.upper, "")
    ephemeris_type = SGP4_XP if is_xp else row.number("EPHEMERIS_TYPE", 0.0)
    numbers = [  # SGP4-XP has BTERM in place of BSTAR
        row.number(key, 0.0 if key == "BSTAR" and ephemeris_type == SGP4_XP else default)
        for key, (_, default) in _NUMBERS.items()
        if key != "EPHEMERIS_TYPE"
    ]
    texts = tuple(row.read(key, str, "") for key in _TEXT_KEYS)
    epoch_utc = row.epoch().to_datetime().replace(tzinfo=None)
    return Sgp4Inputs(number, texts, epoch_utc, (*numbers, ephemeris_type))


def _sets_from_inputs(inputs: Sequence[Sgp4Inputs]) -> ElementSets:
    return _make_element_sets(
        np.array([each.catalog_number for each in inputs], np.int64),
        [[each.texts[place] for each in inputs] for place in range(len(_TEXT_KEYS))],
        np.array([each.epoch_utc for each in inputs], "datetime64[us]"),
        list(np.array([each.numbers for each in inputs]).reshape(-1, len(_NUMBERS)).T),
    )


def _sets_from_columns(batch: Columns, count: int) -> tuple[ElementSets, NDArray[np.bool_]]:
    """Convert the objects that are written in the usual way. Also return a mask of those."""
    columns, blank = batch.cells, [""] * count
    ids = _to_floats(columns.get("NORAD_CAT_ID", blank), _parse_catalog_cell)
    epochs = (
        _to_epochs(columns.get("EPOCH", blank)) if batch.epochs_utc is None else batch.epochs_utc
    )
    is_usual = np.isfinite(ids) & ~np.isnat(epochs) & ("EPOCH_MICROSECONDS" not in columns)
    numbers = []
    for key, (_, default) in _NUMBERS.items():
        numbers.append(
            _to_floats(columns[key]) if key in columns else np.full(count, default, float)
        )
        is_usual &= (RANGES[key].low <= numbers[-1]) & (numbers[-1] <= RANGES[key].high)
    for key, (pattern, _) in _CONVENTIONS.items():
        cells = columns.get(key, ())
        if unusual := {cell for cell in set(cells) if "XP" in cell or not pattern.fullmatch(cell)}:
            is_usual &= np.array([cell not in unusual for cell in cells])
    texts = [columns.get(key, blank) for key in _TEXT_KEYS]
    for cells in texts:
        is_usual &= np.fromiter(map(len, cells), int, count) <= MAX_FIELD_CHARACTERS
    # The catalogue number and the ephemeris type become integers, so they must not be NaN.
    ids, numbers[-1] = np.where(is_usual, (ids, numbers[-1]), 0)
    sets = _make_element_sets(ids.astype(np.int64), texts, epochs, numbers)
    return sets if is_usual.all() else sets.take(is_usual), is_usual


def _make_element_sets(
    catalog_numbers: NDArray[np.int64],
    texts: Sequence[Sequence[str]],
    epochs: NDArray[np.datetime64],
    numbers: Sequence[NDArray[np.float64]],
) -> ElementSets:
    names, designators, types = texts
    factors = [factor for factor, _ in _NUMBERS.values()]
    in_si: list[Any] = [column * factor for column, factor in zip(numbers, factors, strict=True)]
    in_si[-1] = in_si[-1].astype(np.int64)
    return ElementSets(
        catalog_numbers,
        _parse_distinct(names, lambda name: clean_text(name) or None),
        _parse_designators(designators),
        _parse_distinct(types, lambda kind: clean_text(kind).upper() or None),
        epochs,
        *in_si,
    )


def _parse_designators(cells: Sequence[str]) -> list[str | None]:
    """Parse international designators. For speed, each launch is parsed once for all pieces."""
    texts = list(map(str.strip, cells))
    launches = [text.rstrip(ascii_uppercase) for text in texts]
    known = {launch: (parse_designator(launch + "A") or "")[:-1] for launch in set(launches)}
    return [
        known[launch] + text[len(launch) :]
        if known[launch] and 0 < len(text) - len(launch) <= 3 and launch[-1].isdigit()
        else parse_designator(text)
        for text, launch in zip(texts, launches, strict=True)
    ]


def _parse_distinct(cells: Sequence[str], read: Callable[[str], str | None]) -> list[str | None]:
    """Parse each distinct text only once, because thousands of fragments share a name."""
    return list(map({cell: read(cell) for cell in set(cells)}.__getitem__, cells))


def _parse_catalog_cell(cell: str) -> float:
    return int(cell) if cell.isdigit() and len(cell) < 10 else parse_norad_id(cell.strip())


def _to_floats(cells: Sequence[str], parse: Callable[[str], float] = float) -> NDArray[np.float64]:
    """Return the numbers, with NaN for a cell that is not plainly one. Bisection finds those."""
    text = "".join(cells)
    try:
        if text.isascii() and "_" not in text:
            return np.fromiter(map(parse, cells), float, len(cells))
    except ValueError:
        pass
    if len(cells) == 1:
        return np.array([math.nan])
    half = len(cells) // 2
    return np.concatenate([_to_floats(cells[:half], parse), _to_floats(cells[half:], parse)])


def _to_epochs(cells: Sequence[str]) -> NDArray[np.datetime64]:
    """Return the epochs, with NaT for a cell that is not a plain ISO time."""
    try:
        return np.array([c if _ISO_TIME.fullmatch(c) else "" for c in cells], "datetime64[us]")
    except ValueError:
        if len(cells) == 1:
            return _to_epochs([""])
        half = len(cells) // 2
        return np.concatenate([_to_epochs(cells[:half]), _to_epochs(cells[half:])])
