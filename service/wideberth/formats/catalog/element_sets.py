"""The element sets of whole catalogues, ready for SGP4."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.files import read_parts
from wideberth.formats.catalog.row import Part, Row, Table, at_line
from wideberth.formats.catalog.sgp4_inputs import Inputs, from_columns, from_inputs, inputs_of
from wideberth.orbits.element_sets import ElementSets

_MOST_NAMED = 5
_TLE_ROUNDING = 2e-6  # a unit in the last place of an angle, in radians


@dataclass(frozen=True, slots=True)
class ElementCatalog:
    """One element set an object, in order of catalogue number. Refusals and notes name the file."""

    sets: ElementSets
    refused: list[InputError]
    notes: list[str]


@dataclass(slots=True)
class _File:
    """What one file has given so far. `lines` follows the tables, and `row_lines` the rows."""

    tables: list[ElementSets] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    rows: list[Inputs] = field(default_factory=list)
    row_lines: list[int] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    noted: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def add(self, part: Part) -> None:
        if isinstance(part, InputError):
            self.refused.append(part)
        elif isinstance(part, Table):
            self._add_table(part)
        else:
            self._add_row(part)

    def in_order(self) -> tuple[ElementSets, list[int]]:
        """Return the sets and their lines."""
        sets = ElementSets.joined([*self.tables, from_inputs(self.rows)])
        if not (self.tables and self.rows):
            return sets, self.lines + self.row_lines
        lines = self.lines + self.row_lines
        return sets.take(np.argsort(lines, kind="stable")), sorted(lines)

    def _add_table(self, table: Table) -> None:
        sets, usual = from_columns(table.columns(), len(table.lines))
        self.tables.append(sets)
        self.lines += np.asarray(table.lines, int)[usual].tolist()
        for place in np.flatnonzero(~usual).tolist():
            try:
                self._add_row(table.row(place))
            except InputError as problem:
                self.refused.append(problem)

    def _add_row(self, row: Row) -> None:
        try:
            self.rows.append(inputs_of(row))
        except InputError as problem:
            self.refused.append(problem)
            return
        self.row_lines.append(row.line)
        if row.note:
            self.noted[row.note].append(row.line)


def read_element_sets(files: Iterable[tuple[bytes, str]]) -> ElementCatalog:
    """Read files, each given as its content and its name. Nothing is raised for bad input.

    A bad element set, or a whole file that is unusable, is refused and the rest are read. Of
    several sets for one object the latest is kept, and one for SGP4 before one for SGP4-XP.
    """
    parts, refused, notes = [from_inputs([])], list[InputError](), list[str]()
    sources, lines = list[str](), list[int]()
    for source, file in (each for data, name in files for each in _read(data, name)):
        sets, its_lines = file.in_order()
        parts.append(sets)
        sources += [source] * len(sets)
        lines += its_lines
        refused += [problem.within(source) for problem in file.refused]
        notes += [f"{source}: {_listed('line', at)}: {note}" for note, at in file.noted.items()]
    every = ElementSets.joined(parts)
    kept, passed_over, used_instead = _latest(every)
    for place, used in _contradictions(every, passed_over, used_instead):
        twin = (
            f"object {every.catalog_number[used]} is also on line {lines[used]} of {sources[used]}"
        )
        cause = f"{twin}, with other values at the same epoch; those are used"
        refused.append(
            at_line(lines[place], cause, ErrorCode.CONFLICTING_VALUES).within(sources[place])
        )
    if repeated := np.unique(every.catalog_number[passed_over]).tolist():
        notes.append(
            f"Of several element sets the latest is used for {_listed('object', repeated)}"
        )
    return ElementCatalog(every.take(kept), refused, notes)


def _read(data: bytes, source: str) -> Iterator[tuple[str, _File]]:
    files: dict[str, _File] = defaultdict(_File)
    try:
        for name, part in read_parts(data, source):
            files[name].add(part)
    except InputError as problem:
        files[source].add(problem)
    if not files:
        files[source].add(InputError(ErrorCode.MISSING_FIELD, "holds no element set"))
    return iter(files.items())


def _latest(sets: ElementSets) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """Return the places of the sets kept, of the others, and of the one kept for each other."""
    order = np.lexsort((-sets.epoch_utc.astype(np.int64), ~sets.is_sgp4, sets.catalog_number))
    is_first = np.diff(sets.catalog_number[order], prepend=-1) != 0
    kept = order[is_first]
    return kept, order[~is_first], kept[np.cumsum(is_first)[~is_first] - 1]


def _contradictions(
    sets: ElementSets, others: NDArray[np.intp], kept: NDArray[np.intp]
) -> Iterator[tuple[int, int]]:
    """Pair those of one epoch and theory that differ by more than a TLE's rounding of an OMM."""
    motion_rad_h = sets.mean_motion_rad_s * 3600
    angles = sets.inclination_rad, sets.node_rad, sets.perigee_rad, sets.mean_anomaly_rad
    elements = np.array([motion_rad_h, sets.eccentricity, *angles])
    differ = (abs(elements[:, others] - elements[:, kept]) > _TLE_ROUNDING).any(axis=0)
    differ &= sets.epoch_utc[others] == sets.epoch_utc[kept]
    differ &= sets.is_sgp4[others] == sets.is_sgp4[kept]
    return zip(others[differ].tolist(), kept[differ].tolist(), strict=True)


def _listed(noun: str, numbers: Sequence[int]) -> str:
    named, more = ", ".join(map(str, numbers[:_MOST_NAMED])), len(numbers) - _MOST_NAMED
    return f"{noun}{'s' * (len(numbers) > 1)} {named}" + (f" and {more:,} more" if more > 0 else "")
