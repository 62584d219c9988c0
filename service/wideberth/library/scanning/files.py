"""The files of a scan: element sets and ephemerides, told apart by their content."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.archives import is_companion
from wideberth.formats.catalog.element_sets import read_element_sets
from wideberth.formats.ephemeris.reader import holds_orbit, read_orbit
from wideberth.formats.text import read_bytes
from wideberth.library.arguments import Source
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.known_orbit import KnownOrbit

_MOST_NAMED = 3


@dataclass(slots=True)
class ScanFiles:
    """It keeps what could not be read, and what was assumed, each with the file's name."""

    refused: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def catalog_in(self, sources: Iterable[Source]) -> tuple[Catalog, list[KnownOrbit]]:
        """Return the element sets of some files and folders, and the ephemerides among them."""
        names, orbits = list[str](), list[KnownOrbit]()

        def element_files() -> Iterator[tuple[bytes, str]]:
            for data, name in self._contents(sources):
                if not holds_orbit(data):
                    names.append("the input" if name == "-" else name)
                    yield data, name
                    continue
                try:
                    orbits.append(read_orbit(data, name))
                except InputError as problem:
                    self.refused.append(problem)

        read = read_element_sets(element_files())
        self.refused += read.refused
        self.notes += read.notes
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        return Catalog(", ".join(names[:_MOST_NAMED]) + more, read.sets, len(read.refused)), orbits

    def _contents(self, sources: Iterable[Source]) -> Iterator[tuple[bytes, str]]:
        for file in (file for source in sources for file in _files_at(source)):
            try:
                yield _content(file)
            except InputError as problem:
                self.refused.append(problem)


def catalog_in(source: Source) -> Catalog:
    """Read the element sets that plans are scanned against. Having none is an InputError."""
    files = ScanFiles()
    catalog, _ = files.catalog_in([source])
    if not len(catalog.sets):
        lack = InputError(ErrorCode.MISSING_FIELD, "holds no element set")
        raise (files.refused[0] if files.refused else lack).within("catalog")
    return catalog


def orbits_in(sources: Iterable[Source]) -> list[KnownOrbit]:
    """Read the ephemerides that a scan is for. Any fault in one is raised."""
    return [read_orbit(*_content(file)) for source in sources for file in _files_at(source)]


def _content(source: Source) -> tuple[bytes, str]:
    if isinstance(source, bytes):
        return source, "-"
    try:
        return read_bytes(Path(source)), str(source)
    except InputError as problem:
        raise problem.within(str(source)) from None


def _files_at(source: Source) -> list[Source]:
    """A folder with no files is returned itself, and refused when it is read."""
    if isinstance(source, bytes) or not os.path.isdir(source):  # noqa: PTH112  it never raises
        return [source]
    paths = (path for path in sorted(Path(source).rglob("*")) if path.is_file())
    found = [path for path in paths if not any(map(is_companion, path.relative_to(source).parts))]
    return [*found] or [source]
