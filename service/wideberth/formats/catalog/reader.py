"""A catalogue's objects as targets for removal, which need only the size and lie of each orbit."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.files import read_parts
from wideberth.formats.catalog.row import Part, Row, Table, at_line
from wideberth.formats.catalog.targets import Target, target_of


@dataclass(slots=True)
class Catalog:
    """Every row of a file ends as a target, a refusal, or a note on a repeated object."""

    targets: dict[int, Target] = field(default_factory=dict)
    refused: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_catalog(data: bytes) -> Catalog:
    """Read what can be read. Raises InputError if the whole file is unusable.

    Of two element sets for one object, the later is kept. The caller adds the file's name.
    """
    catalog, lines = Catalog(), dict[int, int]()
    for member, part in read_parts(data, ""):
        for row in _rows(part):
            try:
                if isinstance(row, InputError):
                    raise row
                _add(catalog, lines, row)
            except InputError as problem:
                catalog.refused.append(problem.within(member[1:]) if member else problem)
    return catalog


def _rows(part: Part) -> Iterator[Row | InputError]:
    if not isinstance(part, Table):
        yield part
        return
    for place in range(len(part.lines)):
        try:
            yield part.row(place)
        except InputError as problem:
            yield problem


def _add(catalog: Catalog, lines: dict[int, int], row: Row) -> None:
    target = target_of(row)
    if row.note:
        catalog.notes.append(f"line {row.line}: {row.note}")
    number = target.catalog_number
    known = catalog.targets.get(number)
    if known is None or target.epoch > known.epoch:
        catalog.targets[number] = target
    if known is None:
        lines[number] = row.line
        return
    repeat = f"object {number} is also on line {lines[number]}"
    if target.epoch == known.epoch and replace(target, name=known.name) != known:
        cause = f"{repeat}, with other values at the same epoch; those are used"
        raise at_line(row.line, cause, ErrorCode.CONFLICTING_VALUES)
    if target.epoch > known.epoch:
        lines[number] = row.line
    used = catalog.targets[number].epoch.iso(0)
    catalog.notes.append(f"line {row.line}: {repeat}; the elements of {used} are used")
