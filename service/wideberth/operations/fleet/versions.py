"""The fleet as the database holds it, so that a worker needs no file."""

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from sqlalchemy import Connection, Engine

from wideberth.errors import InputError
from wideberth.fleet.roster import Fleet, index_designators
from wideberth.fleet.sizes import SizeTable
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.covariance_model import model_from_json, model_to_json, parse_model
from wideberth.formats.fleet.file import (
    policy_from_json,
    policy_to_json,
    satellite_from_json,
    satellite_to_json,
)
from wideberth.formats.fleet.ownership import require_own_orbit
from wideberth.formats.object_sizes import read_object_sizes
from wideberth.formats.text import read_bytes
from wideberth.formats.weather.reader import read_space_weather
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.fleet.merge import differences, merged, outline
from wideberth.operations.fleet.new_orbit import check_new_orbits
from wideberth.operations.fleet.routine_burns import enter_routine_burns
from wideberth.orbits.covariance_model import CovarianceModel
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.store.access import audit
from wideberth.store.database import lock
from wideberth.store.events.reviews import forget_reviews, neighbors_of, with_burns
from wideberth.store.fleet.orbits import StoredOrbits, drop_unused_copies, load_orbit
from wideberth.store.fleet.supplements import (
    Kind,
    id_in_force,
    load_supplement,
    replace_supplement,
    sample_of_messages,
)
from wideberth.store.fleet.versions import (
    FLEET_IN_FORCE,
    RawFile,
    StoredFleet,
    StoredProfile,
    load_file,
    load_fleet,
    mark_entered,
    save_file,
    save_fleet,
    unentered,
    upcoming_messages,
)
from wideberth.store.jobs.tasks import BATCH_SIZE, queue_assessments, queue_plans
from wideberth.store.messages.records import conjunction_of, load_messages

REFIT_SAMPLE, REFIT_AMONG_LAST = 4_000, 1_000_000  # messages

_ALL_IN_FORCE = FLEET_IN_FORCE.add_columns(
    id_in_force(Kind.SPACE_WEATHER), id_in_force(Kind.COVARIANCE_MODEL)
)

log = logging.getLogger(__name__)


def adopt_fleet(engine: Engine, fleet: Fleet | None, now: datetime) -> None:
    """Put in force what was edited in the fleet file since it was last read. None edits nothing."""
    catalog = catalog_in_force(engine) if fleet else None
    with engine.begin() as connection:
        lock(connection, "fleet")
        fleet_id = connection.scalar(FLEET_IN_FORCE)
        sizes = save_file(connection, _raw(fleet.object_sizes_file)) if fleet else None
        orbits = dict(_save_orbit_files(connection, fleet)) if fleet else {}
        file = to_store(fleet or Fleet(), sizes, orbits)
        if fleet_id is None:
            save_fleet(connection, file, None, now)
        elif fleet:
            _carry_over(connection, file, load_fleet(connection, fleet_id), catalog, now)
        if fleet:
            as_read = RawFile("fleet file", json.dumps(outline(file)).encode())
            replace_supplement(connection, Kind.FLEET_FILE, as_read, now)
    _complete_schedules(engine, now)


def _save_orbit_files(connection: Connection, fleet: Fleet) -> Iterator[tuple[int, bytes]]:
    """Take them one at a time: a large fleet's do not fit in memory together."""
    for number, satellite in fleet.satellites.items():
        if path := satellite.orbit_file:
            try:
                save_file(connection, file := RawFile(path.name, read_bytes(path)))
                require_own_orbit(load_orbit(connection, file.sha256), satellite, fleet.satellites)
            except InputError as problem:
                place = f"the fleet file: satellite {number}: orbit_file: {path}"
                raise problem.within(place) from None
            yield number, file.sha256


def _complete_schedules(engine: Engine, now: datetime) -> None:
    """Enter the burns of a first fleet, and those that an earlier release's orbit files state."""
    with engine.begin() as connection:
        lock(connection, "fleet")
        profiles = load_fleet(connection, connection.scalars(FLEET_IN_FORCE).one()).profiles
        due = {number: profiles[number] for number in unentered(connection)}
        lock(connection, "satellite", map(str, due))
        changed = [
            str(number)
            for number, profile in due.items()
            if enter_routine_burns(connection, number, profile, profile, "fleet file", now)
        ]
        mark_entered(connection, due)
        forget_reviews(connection, changed, but_rejected=True)
        queue_plans(connection, changed)


def _carry_over(
    connection: Connection,
    file: StoredFleet,
    old: StoredFleet,
    catalog: Catalog | None,
    now: datetime,
) -> None:
    last = load_supplement(connection, Kind.FLEET_FILE)
    try:
        new = merged(json.loads(last.content) if last else outline(to_store(Fleet())), file, old)
        _numbers_by_designator(new)
    except InputError as problem:
        raise problem.within("the fleet file conflicts with a change made by a route") from None
    try:
        check_new_orbits(connection, old, new, catalog, now)
    except InputError as problem:
        raise problem.within("the fleet file: orbit_file") from None
    change_fleet(connection, old, new, "fleet file", now)
    fed = load_supplement(connection, Kind.SPACE_WEATHER)  # it would hide the file's newer table
    if fed and new.weather and new.weather != old.weather:
        replace_supplement(connection, Kind.SPACE_WEATHER, new.weather, now)
    if kept := [key for key, _ in differences(outline(file), outline(new))]:
        log.warning("Changes made by routes stand against the fleet file: %s", ", ".join(kept[:20]))


def change_fleet(
    connection: Connection, old: StoredFleet, new: StoredFleet, actor: str, now: datetime
) -> None:
    """Make a version, audit it, and re-assess the events it bears on. Hold the fleet's lock."""
    if new == old:
        return
    is_renamed = _numbers_by_designator(new) != _numbers_by_designator(old)
    fleet_id = save_fleet(connection, new, old, now)
    numbers = old.profiles.keys() | new.profiles.keys()
    changed = [n for n in numbers if old.profiles.get(n) != new.profiles.get(n)]
    details = {"fleet_version": fleet_id, "changes": dict(differences(outline(old), outline(new)))}
    satellite = str(changed[0]) if len(changed) == 1 else None
    audit.record(connection, actor, "fleet_changed", satellite=satellite, details=details)
    unaffected = None if new.policy == old.policy else [*new.profiles]
    if is_renamed or replace(new, policy=old.policy, profiles=old.profiles) != old:
        unaffected = []  # any message may have that designator, and a file serves them all
    queue_assessments(connection, upcoming_messages(connection, now, changed, unaffected))
    lock(connection, "satellite", map(str, changed))
    for number in changed:
        enter_routine_burns(
            connection, number, old.profiles.get(number), new.profiles.get(number), actor, now
        )
    mark_entered(connection, changed)
    drop_unused_copies(connection)
    # The plans of our other satellites that these meet rest on their orbits and burns.
    met = {each for number in changed for each in neighbors_of(connection, str(number), now)}
    forget_reviews(connection, met, but_rejected=True)
    # A new orbit is evidence of the last burn, even with no event to come.
    queue_plans(connection, with_burns(connection, [*map(str, changed)], now))


def _numbers_by_designator(fleet: StoredFleet) -> dict[str, int]:
    return index_designators((number, each.designator) for number, each in fleet.profiles.items())


def replace_space_weather(engine: Engine, name: str, data: bytes, now: datetime) -> None:
    """Use a newer table from now on; nothing is re-assessed. A bad one raises an InputError."""
    read_space_weather(data, name)
    with engine.begin() as connection:
        replace_supplement(connection, Kind.SPACE_WEATHER, RawFile(name, data), now)


def refit_covariance_model(engine: Engine, now: datetime) -> None:
    """Fit a sample of the stored messages, for the forecasts to come. Too few change nothing."""
    from wideberth.pipeline.forecast.model_fit import fit_history  # SciPy takes a while to load

    with engine.connect() as connection:
        sample = sample_of_messages(connection, REFIT_SAMPLE, REFIT_AMONG_LAST)
    try:
        fit = fit_history(_conjunctions(engine, sample), fleet_in_force(engine)[1].space_weather)
    except InputError as problem:
        log.info("The covariance model stays as it is: %s", problem)
        return
    file = RawFile(f"fit to {fit.messages} messages", json.dumps(model_to_json(fit.model)).encode())
    with engine.begin() as connection:
        replace_supplement(connection, Kind.COVARIANCE_MODEL, file, now)


def _conjunctions(engine: Engine, ids: Sequence[int]) -> Iterator[Conjunction]:
    for start in range(0, len(ids), BATCH_SIZE):
        with engine.connect() as connection:
            batch = load_messages(connection, ids[start : start + BATCH_SIZE])
        for message in batch.values():
            try:
                yield conjunction_of(message)
            except InputError as problem:  # an earlier release took it
                log.info("The covariance model leaves a message out: %s", problem)


def fleet_in_force(engine: Engine) -> tuple[int, Fleet]:
    """Return the current fleet and its version."""
    with engine.connect() as connection:
        fleet_id, weather_id, model_id = connection.execute(_ALL_IN_FORCE).one()
    return fleet_id, _supplemented(engine, fleet_id, weather_id, model_id)


def fleet_version(engine: Engine, fleet_id: int) -> Fleet:
    """Return a version of the fleet, with today's space weather and covariance model."""
    with engine.connect() as connection:
        _, weather_id, model_id = connection.execute(_ALL_IN_FORCE).one()
    return _supplemented(engine, fleet_id, weather_id, model_id)


@lru_cache(maxsize=2)
def _supplemented(
    engine: Engine, fleet_id: int, weather_id: int | None, model_id: int | None
) -> Fleet:
    with engine.connect() as connection:
        stored = load_fleet(connection, fleet_id)
        weather = (
            load_supplement(connection, weather_id) if weather_id else None
        ) or stored.weather
        refit = load_supplement(connection, model_id) if model_id else None
    models = [model_from_json(stored.covariance_model)] if stored.covariance_model else []
    models += [parse_model(refit.content, refit.name)] if refit else []
    profiles = stored.profiles.items()
    return Fleet(
        policy_from_json(stored.policy),
        {number: satellite_from_json(each.profile) for number, each in profiles},
        StoredOrbits(engine, {n: each.orbit_sha256 for n, each in profiles if each.orbit_sha256}),
        _space_weather(weather) if weather else None,
        covariance_model=max(models, key=_samples, default=None),
        object_sizes=_size_table(engine, stored.sizes_sha256) if stored.sizes_sha256 else None,
    )


@lru_cache(maxsize=2)  # each new orbit makes a version of the fleet, with the same tables
def _space_weather(file: RawFile) -> SpaceWeather:
    return read_space_weather(file.content, file.name)


@lru_cache(maxsize=2)
def _size_table(engine: Engine, sha256: bytes) -> SizeTable:
    with engine.connect() as connection:
        file = load_file(connection, sha256)
    return read_object_sizes(file.content, file.name)


def _samples(model: CovarianceModel) -> int:
    return sum(each.samples for each in model.classes)


def to_store(
    fleet: Fleet, sizes_sha256: bytes | None = None, orbits: Mapping[int, bytes] | None = None
) -> StoredFleet:
    """The `orbits` are digests of their content, so that moving the files changes no fleet."""
    profiles = {
        n: StoredProfile(satellite_to_json(replace(each, orbit_file=None)), (orbits or {}).get(n))
        for n, each in fleet.satellites.items()
    }
    model = model_to_json(fleet.covariance_model) if fleet.covariance_model else None
    return StoredFleet(
        policy_to_json(fleet.policy), profiles, _raw(fleet.space_weather_file), model, sizes_sha256
    )


def _raw(path: Path | None) -> RawFile | None:
    return None if path is None else RawFile(path.name, path.read_bytes())
