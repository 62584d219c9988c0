"""`wideberth.scan`: every close approach in a catalogue, as it is found."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from wideberth.cores import usable_cores
from wideberth.errors import CalculationError, ErrorCode, InputError
from wideberth.fleet.roster import Fleet
from wideberth.library.arguments import (
    FilePath,
    Source,
    invalid_value,
    load_fleet,
    parse_time,
    read_clock,
    require_positive,
)
from wideberth.library.out_folder import OutFolder
from wideberth.library.scanning.files import ScanFiles, load_orbits
from wideberth.model import Json, to_json
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.scan.reporter import ApproachReporter
from wideberth.pipeline.scan.scene import Scene, catalog_result, has_states_in, with_catalog_number
from wideberth.results.scan import ApproachResult, CatalogResult
from wideberth.sieve.population import Population, Span
from wideberth.sieve.search import widest_distance_m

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


def typed_approaches(scan: Scan) -> tuple[Iterator[ApproachResult], CatalogResult]:
    """Return a scan's approaches and its catalogue as dataclasses."""
    return scan._lines, scan._catalog


def scan(
    *catalogs: Source | Sequence[Source],
    start: str | datetime = "now",
    days: float = 7.0,
    distance_km: float = 5.0,
    satellites: int | Iterable[int] = (),
    fleet: FilePath | None = None,
    ephemerides: Source | Sequence[Source] = (),
    hard_body_radius_m: float | None = None,
    out: FilePath | None = None,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Scan:
    """Find every minimum of range under a distance: all against all, or some against the rest.

    The catalogues are files, folders or bytes, of element sets or ephemerides. What is faulty in
    them is left out, and listed in the result's `refused`. A wrong argument raises `InputError`.
    Two ephemerides with covariance give a CDM, which is written into `out`.
    """
    require_positive("days", days, below=_MOST_DAYS)
    require_positive("distance", distance_km, below=_MOST_KM)
    require_positive("hard-body radius", hard_body_radius_m, below=1e6)
    if threads is not None and threads < 1:
        raise invalid_value(f"threads: {threads} is not at least 1")
    span = Span((parse_time("start", start) or read_clock()).rounded(1e-3), round(days * DAY_S, 6))
    loaded_fleet, files = load_fleet(fleet, with_model=False), ScanFiles()
    ours = load_orbits(_flatten_lists([ephemerides]))
    sources = _flatten_lists(catalogs) or (
        [loaded_fleet.catalog_file] if loaded_fleet.catalog_file else []
    )
    catalog, others = files.read_all(sources)
    if not (len(catalog.sets) or others) and (
        files.refused or len(ours) + len(loaded_fleet.orbits) < 2
    ):
        raise files.refused[0] if files.refused else invalid_value("give a catalogue to scan")
    numbers = [satellites] if isinstance(satellites, int) else [*satellites]
    scene = _build_scene(
        Population(catalog.sets, span), ours, others, numbers, loaded_fleet, files.notes
    )
    if 1000.0 * distance_km > (widest_m := widest_distance_m(scene.population, scene.primaries)):
        advice = "Give a shorter one, or fewer satellites"
        cause = f"distance: with so many objects the limit is {widest_m // 1000:,.0f} km"
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"{cause}. {advice}")
    cdm_writer = (
        None
        if out is None
        else _CdmWriter(scene, loaded_fleet, Path(out), hard_body_radius_m, files)
    )
    lines = ApproachReporter(
        scene.population, loaded_fleet, 1000.0 * distance_km, hard_body_radius_m
    )

    def find_approaches() -> Iterator[ApproachResult]:
        for approaches, until_s in scene.windows(1000.0 * distance_km, threads or usable_cores()):
            if cdm_writer and len(scene.population.orbits) > 1:
                pairs = zip(approaches.primary, approaches.secondary, strict=True)
                yield from map(cdm_writer.write_for, lines.of(approaches), pairs)
            else:
                yield from lines.of(approaches)
            if progress:
                progress(until_s / span.length_s)

    return Scan(find_approaches(), catalog_result(catalog, scene.population), files)


@dataclass(frozen=True, slots=True)
class _CdmWriter:
    scene: Scene
    fleet: Fleet
    out: Path
    hard_body_radius_m: float | None
    files: ScanFiles

    def write_for(self, approach: ApproachResult, rows: tuple[int, int]) -> ApproachResult:
        """If both objects have ephemerides, write their CDM and add its path to the approach."""
        if not (orbits := self.scene.ephemerides_at(*rows)):
            return approach
        from wideberth.pipeline.scan.message import message_between  # it needs the force model

        # The CDM takes the newer orbit's date, so the same two files always give the same message.
        created = min(max(orbit.created or orbit.start for orbit in orbits), read_clock())
        tca = Epoch.parse(approach.tca)
        try:
            file = message_between(orbits, tca, self.fleet, created, self.hard_body_radius_m)
            return replace(approach, cdm_file=OutFolder.at(self.out).write(file.name, [file.text]))
        except (CalculationError, InputError, OSError) as problem:
            if (note := f"No CDM is written: {problem}") not in self.files.notes:
                self.files.notes.append(note)
            return approach


def _flatten_lists(sources: Iterable[Source | Sequence[Source]]) -> list[Source]:
    lists = ([*each] if isinstance(each, list | tuple) else [each] for each in sources)
    return [source for each in lists for source in each]  # type: ignore[misc]


def _build_scene(
    population: Population,
    ours: Sequence[KnownOrbit],
    others: Sequence[KnownOrbit],
    numbers: Sequence[int],
    fleet: Fleet,
    notes: list[str],
) -> Scene:
    """Choose the objects to scan: the whole fleet, unless satellites or ephemerides are named.

    A named object that cannot be scanned raises InputError, so that an empty result is not taken
    for safety. Anything else that is missing is appended to `notes`.
    """
    span = population.span
    if missing := [orbit for orbit in ours if not has_states_in(orbit, span)]:
        raise invalid_value(_outside_span_reason(missing[0], span))
    ours, others = (
        [with_catalog_number(each, population.sets) for each in some] for some in (ours, others)
    )
    with_ephemeris = {orbit.catalog_number for orbit in (*ours, *others)}
    listed = set(population.sets.catalog_number[population.sets.is_sgp4].tolist())
    others += [
        replace(fleet_orbit, catalog_number=fleet_number)
        for fleet_number, fleet_orbit in fleet.orbits.items()
        if fleet_number not in with_ephemeris
        if not (fleet_orbit.is_rough and fleet_number in listed)
    ]
    notes += [
        _outside_span_reason(orbit, span) for orbit in others if not has_states_in(orbit, span)
    ]
    others = [orbit for orbit in others if has_states_in(orbit, span)]
    wanted = numbers if numbers or ours else [*fleet.satellites]
    scene = Scene.of(population, ours, wanted, others)
    present = set(scene.population.identity[scene.population.present].tolist())
    absent = [
        _absence_reason(number, scene.population) for number in wanted if number not in present
    ]
    if absent and (numbers or len(absent) == len(wanted)):
        raise invalid_value("; ".join(absent))
    notes += [f"NOT SCANNED: {each}" for each in absent]
    notes += (note for orbit in (*ours, *others) for note in _ephemeris_notes(orbit, population))
    return scene


def _absence_reason(number: int, population: Population) -> str:
    if not (rows := population.sets.catalog_number == number).any():
        return f"satellite {number} is not in the catalogue"
    if not population.sets.is_sgp4[rows].all():
        return f"the element set of satellite {number} is for SGP4-XP, which is another theory"
    return f"by its element set, satellite {number} is not in orbit during the span"


def _outside_span_reason(orbit: KnownOrbit, span: Span) -> str:
    if orbit.start == orbit.stop:
        return f"{orbit.source}: holds a single state, and a scan needs an ephemeris"
    covered = f"covers {orbit.start.iso(0)} to {orbit.stop.iso(0)}"
    return f"{orbit.source}: {covered}, and none of {span.start.iso(0)} to {span.stop.iso(0)}"


def _ephemeris_notes(orbit: KnownOrbit, population: Population) -> Iterator[str]:
    reached, gaps = population.span.start, []
    for segment in orbit.segments:
        if min(segment.start, population.span.stop) - reached > 1.0:
            gaps.append(f"{reached.iso(0)} to {min(segment.start, population.span.stop).iso(0)}")
        reached = max(reached, segment.stop)
    if population.span.stop - reached > 1.0:
        gaps.append(f"{reached.iso(0)} to {population.span.stop.iso(0)}")
    if gaps:
        yield f"{orbit.source}: does not cover {' or '.join(gaps[:3])}"
    if orbit.is_rough:
        yield f"{orbit.source}: is an element set, and so is rough: good to about a kilometre"
    if orbit.catalog_number is None and len(population.sets):
        yield f"{orbit.source}: gives no catalogue number, so it may meet its own element set"
