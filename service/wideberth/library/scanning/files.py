"""The files of a scan: element sets and ephemerides, told apart by their content."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.archives import is_ignored_name
from wideberth.formats.catalog.element_sets import read_element_sets
from wideberth.formats.ephemeris.reader import has_orbit, read_orbit
from wideberth.formats.text import read_bytes
from wideberth.library.arguments import Source
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.known_orbit import KnownOrbit

_MOST_NAMED = 3


@dataclass(slots=True)
class ScanFiles:
    """Reads a scan's files, and collects the refusals and the notes, each with its file's name."""

    refused: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def read_all(self, sources: Iterable[Source]) -> tuple[Catalog, list[KnownOrbit]]:
        """Return the element sets of some files and folders, and the ephemerides among them."""
        names, orbits = list[str](), list[KnownOrbit]()

        def element_files() -> Iterator[tuple[bytes, str]]:
            for data, name in self._read_files(sources):
                if not has_orbit(data):
                    names.append("the input" if name == "-" else name)
                    yield data, name
                    continue
                try:
                    orbits.append(read_orbit(data, name))
                except InputError as problem:
                    self.refused.append(problem)

        element_sets = read_element_sets(element_files())
        self.refused += element_sets.refused
        self.notes += element_sets.notes
        return Catalog(name_some(names), element_sets.sets, len(element_sets.refused)), orbits

    def _read_files(self, sources: Iterable[Source]) -> Iterator[tuple[bytes, str]]:
        for file in (file for source in sources for file in list_files(source)):
            try:
                yield read_source(file)
            except InputError as problem:
                self.refused.append(problem)


def load_catalog(source: Source) -> Catalog:
    """Read the element sets that plans are scanned against. Having none is an InputError."""
    files = ScanFiles()
    catalog, _ = files.read_all([source])
    if not len(catalog.sets):
        lack = InputError(ErrorCode.MISSING_FIELD, "holds no element set")
        raise (files.refused[0] if files.refused else lack).within("catalog")
    return catalog


def load_orbits(sources: Iterable[Source]) -> list[KnownOrbit]:
    """Read the ephemerides that a scan is for. Any fault in one is raised."""
    return [read_orbit(*read_source(file)) for source in sources for file in list_files(source)]


def read_source(source: Source) -> tuple[bytes, str]:
    if isinstance(source, bytes):
        return source, "-"
    try:
        return read_bytes(Path(source)), str(source)
    except InputError as problem:
        raise problem.within(str(source)) from None


def list_files(source: Source) -> list[Source]:
    """List a source's files. An empty folder is returned as itself, to be refused when read."""
    if isinstance(source, bytes) or not os.path.isdir(source):  # noqa: PTH112  it never raises
        return [source]
    paths = (path for path in sorted(Path(source).rglob("*")) if path.is_file())
    files = [
        path for path in paths if not any(map(is_ignored_name, path.relative_to(source).parts))
    ]
    return [*files] or [source]


def name_some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
