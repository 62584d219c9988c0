"""The fleet's versions in the database, so that a worker needs no file.

A version comes from the fleet file, whose edits are merged with those made through the routes.
"""

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine

from wideberth.errors import InputError
from wideberth.fleet.roster import Fleet, SizeTable
from wideberth.fleet.satellite import Operator
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.covariance_model import model_from_json, model_to_json, parse_model
from wideberth.formats.fleet.document import Table, policy_from_table, satellite_from_table
from wideberth.formats.fleet.file import (
    policy_from_json,
    policy_to_json,
    require_own_orbit,
    satellite_from_json,
    satellite_to_json,
)
from wideberth.formats.object_sizes import read_object_sizes
from wideberth.formats.space_weather import read_space_weather
from wideberth.formats.text import read_bytes
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.fleet.changes import (
    check_new_orbits,
    fleet_outline,
    numbers_by_designator,
    outline_differences,
    store_fleet_change,
    store_routine_burns,
)
from wideberth.orbits.covariance_model import CovarianceModel
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.ownership import is_newer_than_fixes
from wideberth.store.database import take_locks
from wideberth.store.events.reviews import delete_reviews
from wideberth.store.fleet.orbits import StoredOrbits, load_and_cache_orbit
from wideberth.store.fleet.versions import (
    FLEET_IN_FORCE,
    RawFile,
    StoredFleet,
    StoredProfile,
    SupplementKind,
    load_file,
    load_fleet,
    load_supplement,
    mark_burns_entered,
    replace_supplement,
    sample_of_messages,
    satellites_with_unentered_burns,
    save_file,
    save_fleet,
    supplement_id_in_force,
)
from wideberth.store.jobs.tasks import BATCH_SIZE, queue_plans
from wideberth.store.messages.records import conjunction_from_stored, load_messages

REFIT_SAMPLE, REFIT_AMONG_LAST = 4_000, 1_000_000  # messages

_ALL_IN_FORCE = FLEET_IN_FORCE.add_columns(
    supplement_id_in_force(SupplementKind.SPACE_WEATHER),
    supplement_id_in_force(SupplementKind.COVARIANCE_MODEL),
)


_ABSENT = object()

log = logging.getLogger(__name__)


def fleet_in_force(engine: Engine) -> tuple[int, Fleet]:
    """Return the id of the fleet's current version, and that fleet."""
    with engine.connect() as connection:
        fleet_id, weather_id, model_id = connection.execute(_ALL_IN_FORCE).one()
    return fleet_id, _load_with_supplements(engine, fleet_id, weather_id, model_id)


def fleet_version(engine: Engine, fleet_id: int) -> Fleet:
    """Return a version of the fleet, with today's space weather and covariance model."""
    with engine.connect() as connection:
        _, weather_id, model_id = connection.execute(_ALL_IN_FORCE).one()
    return _load_with_supplements(engine, fleet_id, weather_id, model_id)


@lru_cache(maxsize=2)
def _load_with_supplements(
    engine: Engine, fleet_id: int, weather_id: int | None, model_id: int | None
) -> Fleet:
    """Load a fleet with the fed space weather, and the covariance model that has most samples."""
    with engine.connect() as connection:
        stored = load_fleet(connection, fleet_id)
        fed_weather = load_supplement(connection, weather_id) if weather_id else None
        weather = fed_weather or stored.weather
        refit = load_supplement(connection, model_id) if model_id else None
    models = [model_from_json(stored.covariance_model)] if stored.covariance_model else []
    models += [parse_model(refit.content, refit.name)] if refit else []
    profiles = stored.profiles.items()
    return Fleet(
        policy_from_json(stored.policy),
        {number: satellite_from_json(each.profile) for number, each in profiles},
        StoredOrbits(engine, {n: each.orbit_sha256 for n, each in profiles if each.orbit_sha256}),
        _parse_space_weather(weather) if weather else None,
        covariance_model=max(models, key=_sample_count, default=None),
        object_sizes=_load_size_table(engine, stored.sizes_sha256) if stored.sizes_sha256 else None,
    )


@lru_cache(maxsize=2)  # each new orbit makes a version of the fleet, with the same tables
def _parse_space_weather(file: RawFile) -> SpaceWeather:
    return read_space_weather(file.content, file.name)


@lru_cache(maxsize=2)
def _load_size_table(engine: Engine, sha256: bytes) -> SizeTable:
    with engine.connect() as connection:
        file = load_file(connection, sha256)
    return read_object_sizes(file.content, file.name)


def _sample_count(model: CovarianceModel) -> int:
    return sum(each.samples for each in model.classes)


def store_fleet_file(engine: Engine, fleet: Fleet | None, now: datetime) -> None:
    """Store what was edited in the fleet file since it was last read. None changes nothing."""
    catalog = catalog_in_force(engine) if fleet else None
    with engine.begin() as connection:
        take_locks(connection, "fleet")
        fleet_id = connection.scalar(FLEET_IN_FORCE)
        sizes = save_file(connection, _read_raw_file(fleet.object_sizes_file)) if fleet else None
        orbits = dict(_save_orbit_files(connection, fleet)) if fleet else {}
        from_file = as_stored_fleet(fleet or Fleet(), sizes, orbits)
        if fleet_id is None:
            save_fleet(connection, from_file, None, now)
        elif fleet:
            _store_file_edits(connection, from_file, load_fleet(connection, fleet_id), catalog, now)
        if fleet:
            as_read = RawFile("fleet file", json.dumps(fleet_outline(from_file)).encode())
            replace_supplement(connection, SupplementKind.FLEET_FILE, as_read, now)
    _store_missing_routine_burns(engine, now)


def _save_orbit_files(connection: Connection, fleet: Fleet) -> Iterator[tuple[int, bytes]]:
    """Save the orbit files one at a time, since a large fleet's do not fit in memory together."""
    for number, satellite in fleet.satellites.items():
        if path := satellite.orbit_file:
            try:
                save_file(connection, file := RawFile(path.name, read_bytes(path)))
                require_own_orbit(
                    load_and_cache_orbit(connection, file.sha256), satellite, fleet.satellites
                )
            except InputError as problem:
                place = f"the fleet file: satellite {number}: orbit_file: {path}"
                raise problem.within(place) from None
            yield number, file.sha256


def _store_missing_routine_burns(engine: Engine, now: datetime) -> None:
    """Schedule the burns of a first fleet, and those in orbit files an earlier release stored."""
    with engine.begin() as connection:
        take_locks(connection, "fleet")
        profiles = load_fleet(connection, connection.scalars(FLEET_IN_FORCE).one()).profiles
        due = {number: profiles[number] for number in satellites_with_unentered_burns(connection)}
        take_locks(connection, "satellite", map(str, due))
        changed = [
            str(number)
            for number, profile in due.items()
            if store_routine_burns(connection, number, profile, profile, "fleet file", now)
        ]
        mark_burns_entered(connection, due)
        delete_reviews(connection, changed, but_rejected=True)
        queue_plans(connection, changed)


def _store_file_edits(
    connection: Connection,
    from_file: StoredFleet,
    old: StoredFleet,
    catalog: Catalog | None,
    now: datetime,
) -> None:
    """Merge the fleet file's edits into a stored fleet that the routes may have changed too."""
    last = load_supplement(connection, SupplementKind.FLEET_FILE)
    try:
        base = json.loads(last.content) if last else fleet_outline(as_stored_fleet(Fleet()))
        new = _keep_fitted_orbits(connection, old, _merge_file_edits(base, from_file, old), now)
        numbers_by_designator(new)  # refuses two satellites with one designator
    except InputError as problem:
        raise problem.within("the fleet file conflicts with a change made by a route") from None
    try:
        check_new_orbits(connection, old, new, catalog, now)
    except InputError as problem:
        raise problem.within("the fleet file: orbit_file") from None
    store_fleet_change(connection, old, new, "fleet file", now)
    # A table from the weather feed would hide the fleet file's newer one.
    fed_weather = load_supplement(connection, SupplementKind.SPACE_WEATHER)
    if fed_weather and new.weather and new.weather != old.weather:
        replace_supplement(connection, SupplementKind.SPACE_WEATHER, new.weather, now)
    kept = [key for key, _ in outline_differences(fleet_outline(from_file), fleet_outline(new))]
    if kept:
        log.warning("Changes made by routes stand against the fleet file: %s", ", ".join(kept[:20]))


def _merge_file_edits(last_read: Table, file: StoredFleet, stored: StoredFleet) -> StoredFleet:
    """Take from the file the keys edited since it was last read, and leave all else as stored."""
    result = _merge_three_way(last_read, fleet_outline(file), fleet_outline(stored))
    policy, profiles = policy_from_table(result["policy"]), {}
    for table in result["satellites"].values():
        satellite = satellite_from_table(table | {"orbit_file": None}, policy, Operator())
        digest = table["orbit_file"] and bytes.fromhex(table["orbit_file"])
        profile = StoredProfile(satellite_to_json(satellite), digest)
        old = stored.profiles.get(satellite.catalog_number)
        is_same_orbit = old and old.orbit_sha256 == digest
        profiles[satellite.catalog_number] = (
            replace(old, profile=profile.profile) if old and is_same_orbit else profile
        )
    return replace(file, policy=policy_to_json(policy), profiles=profiles)


def _keep_fitted_orbits(
    connection: Connection, old: StoredFleet, new: StoredFleet, now: datetime
) -> StoredFleet:
    """Let an edit of `orbit_file` displace a fitted orbit only if it names a newer file."""
    profiles = dict(new.profiles)
    for number, profile in new.profiles.items():
        fitted, sha256 = old.profiles.get(number), profile.orbit_sha256
        if (
            fitted
            and fitted.orbit_is_fitted
            and fitted.orbit_sha256
            and fitted.orbit_sha256 != sha256
        ):
            last_fix = load_and_cache_orbit(connection, fitted.orbit_sha256).created
            orbit = load_and_cache_orbit(connection, sha256) if sha256 else None
            received = Epoch.from_datetime(now)
            if not (orbit and last_fix and is_newer_than_fixes(orbit, received, last_fix)):
                profiles[number] = replace(fitted, profile=profile.profile)
    return replace(new, profiles=profiles)


def _merge_three_way(base: Any, theirs: Any, ours: Any) -> Any:
    """Return `ours` with the changes from `base` to `theirs`. In a conflict, theirs win."""
    if theirs == base:
        return ours
    if not all(isinstance(each, dict) for each in (base, theirs, ours)):
        return theirs
    values = {
        key: _merge_three_way(*(each.get(key, _ABSENT) for each in (base, theirs, ours)))
        for key in ours | theirs
    }
    return {key: value for key, value in values.items() if value is not _ABSENT}


def as_stored_fleet(
    fleet: Fleet, sizes_sha256: bytes | None = None, orbits: Mapping[int, bytes] | None = None
) -> StoredFleet:
    """`orbits` has each orbit file's digest, so that moving the files does not change the fleet."""
    profiles = {
        n: StoredProfile(satellite_to_json(replace(each, orbit_file=None)), (orbits or {}).get(n))
        for n, each in fleet.satellites.items()
    }
    model = model_to_json(fleet.covariance_model) if fleet.covariance_model else None
    return StoredFleet(
        policy_to_json(fleet.policy),
        profiles,
        _read_raw_file(fleet.space_weather_file),
        model,
        sizes_sha256,
    )


def _read_raw_file(path: Path | None) -> RawFile | None:
    return None if path is None else RawFile(path.name, path.read_bytes())


def store_space_weather(engine: Engine, name: str, data: bytes, now: datetime) -> None:
    """Store a table to use from now on; nothing is re-assessed. A bad one raises InputError."""
    read_space_weather(data, name)
    with engine.begin() as connection:
        replace_supplement(connection, SupplementKind.SPACE_WEATHER, RawFile(name, data), now)


def refit_and_store_covariance_model(engine: Engine, now: datetime) -> None:
    """Fit the forecasts' covariance model to a sample of messages, unless there are too few."""
    from wideberth.pipeline.forecast.model_fit import fit_history  # SciPy takes a while to load

    with engine.connect() as connection:
        sample = sample_of_messages(connection, REFIT_SAMPLE, REFIT_AMONG_LAST)
    try:
        fit = fit_history(
            _load_conjunctions(engine, sample), fleet_in_force(engine)[1].space_weather
        )
    except InputError as problem:
        log.info("The covariance model stays as it is: %s", problem)
        return
    file = RawFile(f"fit to {fit.messages} messages", json.dumps(model_to_json(fit.model)).encode())
    with engine.begin() as connection:
        replace_supplement(connection, SupplementKind.COVARIANCE_MODEL, file, now)


def _load_conjunctions(engine: Engine, ids: Sequence[int]) -> Iterator[Conjunction]:
    for start in range(0, len(ids), BATCH_SIZE):
        with engine.connect() as connection:
            batch = load_messages(connection, ids[start : start + BATCH_SIZE])
        for message in batch.values():
            try:
                yield conjunction_from_stored(message)
            except InputError as problem:  # an earlier release accepted it
                log.info("The covariance model leaves a message out: %s", problem)
