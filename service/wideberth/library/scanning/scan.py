"""`wideberth.scan`: every close approach in a catalogue, as it is found."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from wideberth.cores import usable_cores
from wideberth.errors import CalculationError, ErrorCode, InputError
from wideberth.fleet.roster import Fleet
from wideberth.library.arguments import Place, Source, clock, fleet_in, instant, invalid, positive
from wideberth.library.out_folder import OutFolder
from wideberth.library.scanning.files import ScanFiles, orbits_in
from wideberth.library.scanning.primaries import scene_of
from wideberth.model import Json, to_json
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.scan.lines import Lines
from wideberth.pipeline.scan.scene import Scene, catalog_result
from wideberth.results.scan import ApproachResult, CatalogResult
from wideberth.sieve.search import widest_distance_m
from wideberth.sieve.sky import Sky
from wideberth.sieve.span import Span

_MOST_DAYS, _MOST_KM = 367.0, 1e6


class Scan(Iterator[dict[str, Any]]):
    """The approaches in order of time, each a dict with the fields that `--json` prints."""

    def __init__(
        self, lines: Iterator[ApproachResult], catalog: CatalogResult, files: ScanFiles
    ) -> None:
        self._lines, self._catalog = lines, catalog
        self.refused: list[InputError] = files.refused
        self.notes: list[str] = files.notes

    @property
    def catalog(self) -> Json:
        """What is scanned, how old it is, and how much is left out."""
        return dict(to_json(self._catalog))

    def __next__(self) -> dict[str, Any]:
        return dict(to_json(next(self._lines)))


def typed(scan: Scan) -> tuple[Iterator[ApproachResult], CatalogResult]:
    return scan._lines, scan._catalog


def scan(
    *catalogs: Source | Sequence[Source],
    start: str | datetime = "now",
    days: float = 7.0,
    distance_km: float = 5.0,
    satellites: int | Iterable[int] = (),
    fleet: Place | None = None,
    ephemerides: Source | Sequence[Source] = (),
    hard_body_radius_m: float | None = None,
    out: Place | None = None,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Scan:
    """Find every minimum of range under a distance: all against all, or some against the rest.

    The catalogues are files, folders or bytes, of element sets or ephemerides. What is faulty in
    them is left out, and listed in the result's `refused`. A wrong argument raises `InputError`.
    Two ephemerides with covariance give a CDM, which is written into `out`.
    """
    positive("days", days, below=_MOST_DAYS)
    positive("distance", distance_km, below=_MOST_KM)
    positive("hard-body radius", hard_body_radius_m, below=1e6)
    if threads is not None and threads < 1:
        raise invalid(f"threads: {threads} is not at least 1")
    span = Span((instant("start", start) or clock()).rounded(1e-3), round(days * DAY_S, 6))
    known, files = fleet_in(fleet, with_model=False), ScanFiles()
    ours = orbits_in(_flat([ephemerides]))
    sources = _flat(catalogs) or ([known.catalog_file] if known.catalog_file else [])
    catalog, others = files.catalog_in(sources)
    if not (len(catalog.sets) or others) and (files.refused or len(ours) + len(known.orbits) < 2):
        raise files.refused[0] if files.refused else invalid("give a catalogue to scan")
    numbers = [satellites] if isinstance(satellites, int) else [*satellites]
    scene = scene_of(Sky(catalog.sets, span), ours, others, numbers, known, files.notes)
    if 1000.0 * distance_km > (widest_m := widest_distance_m(scene.sky, scene.primaries)):
        advice = "Give a shorter one, or fewer satellites"
        cause = f"distance: with so many objects the limit is {widest_m // 1000:,.0f} km"
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"{cause}. {advice}")
    messages = (
        None if out is None else _Messages(scene, known, Path(out), hard_body_radius_m, files)
    )
    lines = Lines(scene.sky, known, 1000.0 * distance_km, hard_body_radius_m)

    def found() -> Iterator[ApproachResult]:
        for approaches, until_s in scene.windows(1000.0 * distance_km, threads or usable_cores()):
            if messages and len(scene.sky.orbits) > 1:
                pairs = zip(approaches.primary, approaches.secondary, strict=True)
                yield from map(messages.added_to, lines.of(approaches), pairs)
            else:
                yield from lines.of(approaches)
            if progress:
                progress(until_s / span.length_s)

    return Scan(found(), catalog_result(catalog, scene.sky), files)


@dataclass(frozen=True, slots=True)
class _Messages:
    scene: Scene
    fleet: Fleet
    out: Path
    hard_body_radius_m: float | None
    files: ScanFiles

    def added_to(self, line: ApproachResult, rows: tuple[int, int]) -> ApproachResult:
        if not (orbits := self.scene.ephemerides_at(*rows)):
            return line
        from wideberth.pipeline.scan.message import message_between  # it needs the force model

        # It is as old as the newer orbit, so the same two files always give the same message.
        created = min(max(orbit.created or orbit.start for orbit in orbits), clock())
        tca = Epoch.parse(line.tca)
        try:
            file = message_between(orbits, tca, self.fleet, created, self.hard_body_radius_m)
            return replace(line, cdm_file=OutFolder.at(self.out).write(file.name, [file.text]))
        except (CalculationError, InputError, OSError) as problem:
            if (note := f"No CDM is written: {problem}") not in self.files.notes:
                self.files.notes.append(note)
            return line


def _flat(given: Iterable[Source | Sequence[Source]]) -> list[Source]:
    lists = ([*each] if isinstance(each, list | tuple) else [each] for each in given)
    return [source for each in lists for source in each]  # type: ignore[misc]
