"""Storing a change of the fleet: checking its new orbit files, and scheduling its routine burns."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from sqlalchemy import Connection

from wideberth.errors import InputError
from wideberth.fleet.roster import index_designators
from wideberth.formats.fleet.document import Table, with_overrides_only
from wideberth.formats.fleet.file import require_own_orbit, satellite_from_json
from wideberth.formats.fleet.starter import restore_blanks
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.ownership import KnownState, require_fit_to_use, states_in_catalog
from wideberth.pipeline.own_orbit.scheduled_burns import FILE_BURN_PREFIX, routine_burns
from wideberth.schedule import REMEMBERED_S, BurnState, ScheduledBurn
from wideberth.schedule.burns import BurnStatus, apply_burn_status
from wideberth.store.access import audit
from wideberth.store.database import take_locks
from wideberth.store.events.reviews import (
    delete_reviews,
    neighbors_of,
    satellites_with_recent_burns,
)
from wideberth.store.fits.records import delete_fixes_and_fits
from wideberth.store.fleet.orbits import delete_unused_orbit_copies, load_and_cache_orbit
from wideberth.store.fleet.versions import (
    StoredFleet,
    StoredProfile,
    latest_message_ids,
    mark_burns_entered,
    save_fleet,
    upcoming_message_ids,
)
from wideberth.store.jobs.tasks import queue_assessments, queue_fits, queue_plans
from wideberth.store.messages.records import conjunction_from_stored, load_messages
from wideberth.store.schedule.burns import add_burns, load_satellite_burns, save_burns

_MESSAGES_TO_COMPARE = 10


def store_fleet_change(
    connection: Connection,
    old: StoredFleet,
    new: StoredFleet,
    actor: str,
    now: datetime,
    *,
    is_refit: bool = False,
) -> None:
    """Store and audit a new version, and queue the work that follows. Lock the fleet first.

    A refit only puts a fitted orbit in the place of one that it bears out. It is treated as a new
    message is: the open proposal is judged again, and is kept if it still does its job.
    """
    if new == old:
        return
    is_renamed = numbers_by_designator(new) != numbers_by_designator(old)
    fleet_id = save_fleet(connection, new, old, now, is_refit=is_refit)
    numbers = old.profiles.keys() | new.profiles.keys()
    changed = [n for n in numbers if old.profiles.get(n) != new.profiles.get(n)]
    differences = dict(outline_differences(fleet_outline(old), fleet_outline(new)))
    details = {"fleet_version": fleet_id, "changes": differences}
    satellite = str(changed[0]) if len(changed) == 1 else None
    audit.add_audit_entry(connection, actor, "fleet_changed", satellite=satellite, details=details)
    unaffected = None if new.policy == old.policy else [*new.profiles]
    if is_renamed or replace(new, policy=old.policy, profiles=old.profiles) != old:
        unaffected = []  # a designator or a fleet-wide file can affect any message
    queue_assessments(connection, upcoming_message_ids(connection, now, changed, unaffected))
    take_locks(connection, "satellite", map(str, changed))
    for number in changed:
        store_routine_burns(
            connection, number, old.profiles.get(number), new.profiles.get(number), actor, now
        )
    mark_burns_entered(connection, changed)
    delete_unused_orbit_copies(connection)
    # Our satellites in conjunction with the changed ones were planned on the old orbits and burns.
    neighbors = {each for number in changed for each in neighbors_of(connection, str(number), now)}
    delete_reviews(connection, neighbors, but_rejected=True)
    if is_refit:  # an approval must wait for the plan to be judged on the new orbit
        delete_reviews(connection, [*map(str, changed)], but_rejected=True)
    delete_fixes_and_fits(connection, old.profiles.keys() - new.profiles.keys())
    refitted = (n for n in changed if n in old.profiles and n in new.profiles)
    queue_fits(
        connection, (n for n in refitted if _needs_new_fit(old.profiles[n], new.profiles[n]))
    )
    # A new orbit is evidence of the last burn, even with no event to come.
    queue_plans(connection, satellites_with_recent_burns(connection, [*map(str, changed)], now))


def _needs_new_fit(old: StoredProfile, new: StoredProfile) -> bool:
    return new.orbit_is_fitted and new.profile != old.profile


def numbers_by_designator(fleet: StoredFleet) -> dict[str, int]:
    return index_designators((number, each.designator) for number, each in fleet.profiles.items())


def fleet_outline(fleet: StoredFleet) -> Table:
    """Return a fleet as nested tables, with a digest for each file."""
    return {
        "policy": fleet.policy,
        "satellites": {
            str(number): restore_blanks(with_overrides_only(each.profile, fleet.policy))
            | {"orbit_file": _hex(each.orbit_sha256)}
            for number, each in fleet.profiles.items()
        },
        "space_weather_file": _hex(fleet.weather.sha256 if fleet.weather else None),
        "object_sizes_file": _hex(fleet.sizes_sha256),
    }


def outline_differences(old: object, new: object, path: str = "") -> Iterator[tuple[str, Table]]:
    """Yield each key of two outlines whose value differs, with both values."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from outline_differences(
                old.get(key), new.get(key), f"{path}.{key}" if path else key
            )
    elif old != new:
        yield path, {"from": old, "to": new}


def _hex(sha256: bytes | None) -> str | None:
    return None if sha256 is None else sha256.hex()


def check_new_orbits(
    connection: Connection,
    old: StoredFleet,
    new: StoredFleet,
    catalog: Catalog | None,
    now: datetime,
) -> None:
    """Raise InputError if a new orbit file is at odds with what is stored of its satellite."""
    in_force = {number: stored.orbit_sha256 for number, stored in old.profiles.items()}
    files = {
        number: stored.orbit_sha256
        for number, stored in new.profiles.items()
        if stored.orbit_sha256 and stored.orbit_sha256 != in_force.get(number)
    }
    if not files:
        return
    fleet = {number: satellite_from_json(stored.profile) for number, stored in new.profiles.items()}
    for number, sha256 in files.items():
        orbit, last_sha256 = load_and_cache_orbit(connection, sha256), in_force.get(number)
        require_own_orbit(orbit, fleet[number], fleet)
        previous = load_and_cache_orbit(connection, last_sha256) if last_sha256 else None
        known = known_states(connection, catalog, number)
        require_fit_to_use(orbit, fleet[number], known, previous, Epoch.from_datetime(now))


def known_states(connection: Connection, catalog: Catalog | None, number: int) -> list[KnownState]:
    return [*_states_in_messages(connection, number), *states_in_catalog(catalog, number)]


def _states_in_messages(connection: Connection, number: int) -> Iterator[KnownState]:
    ids = latest_message_ids(connection, number, _MESSAGES_TO_COMPARE)
    for stored in reversed(load_messages(connection, ids).values()):
        with suppress(InputError):  # an earlier release accepted it, and this one cannot
            conjunction = conjunction_from_stored(stored)
            for body in (conjunction.object1, conjunction.object2):
                if body.catalog_number == number:
                    yield KnownState.in_message(conjunction, body)


def store_routine_burns(
    connection: Connection,
    number: int,
    old: StoredProfile | None,
    new: StoredProfile | None,
    by: str,
    now: datetime,
) -> bool:
    """Bring the schedule in step with the routine burns that a profile and its orbit file state.

    Newly stated burns are added, and future burns that are no longer stated are cancelled. A burn
    that has begun stays, unless another is stated for its time. What a person has recorded of a
    burn stays too. Return whether any burn is new.
    """
    now_epoch, satellite = Epoch.from_datetime(now), str(number)
    if not any(each and (each.orbit_sha256 or each.profile.get("burns")) for each in (old, new)):
        return False
    take_locks(connection, "satellite", [satellite])
    scheduled = load_satellite_burns(connection, satellite, now - timedelta(seconds=REMEMBERED_S))
    stored = {burn.key: burn for burn in scheduled if not burn.proposal_id}
    of_proposals = [burn for burn in scheduled if burn.proposal_id]
    begun = [burn for burn in stored.values() if burn.start <= now_epoch]
    stated = _stated_burns(connection, new, [*of_proposals, *begun])
    stated_before = stated if old == new else _stated_burns(connection, old, of_proposals)
    if new and new.orbit_is_fitted:  # fixes say nothing against what an earlier file has planned
        of_file = (b for b in stored.values() if b.id.startswith(FILE_BURN_PREFIX) and b.stands)
        stated |= {b.key: b for b in of_file if not any(map(b.overlaps, stated.values()))}
    wanted = {key: burn for key, burn in stated.items() if burn.end > now_epoch - REMEMBERED_S}
    added = [replace(b, planned_at=now_epoch) for key, b in wanted.items() if key not in stored]
    dropped = [burn for key, burn in stored.items() if key not in wanted and burn.stands]
    add_burns(connection, satellite, (_inherit_record(dropped, burn) for burn in added))
    for key, burn in stored.items():
        if restated := wanted.get(key):
            if key not in stated_before and burn.state is BurnState.CANCELLED:  # it is reinstated
                state = BurnState.UPLINKED if burn.on_board else BurnState.PLANNED
                burn = replace(burn, state=state, on_board=False, planned_at=now_epoch)
            save_burns(connection, [replace(burn, id=restated.id, freedom=restated.freedom)])
        elif burn.stands and (now_epoch < burn.start or any(map(burn.overlaps, wanted.values()))):
            status = BurnStatus.REMOVED if any(map(burn.is_like, added)) else BurnStatus.CANCELLED
            save_burns(connection, [apply_burn_status(burn, status, by, now_epoch)])
    return bool(added)


def _inherit_record(earlier: list[ScheduledBurn], burn: ScheduledBurn) -> ScheduledBurn:
    """Keep a burn's recorded state when a new orbit file states it a little differently."""
    for old in filter(burn.is_like, earlier):
        return replace(
            burn, state=old.state, recorded_by=old.recorded_by, recorded_at=old.recorded_at
        )
    return burn


def _stated_burns(
    connection: Connection, profile: StoredProfile | None, others: list[ScheduledBurn]
) -> dict[str, ScheduledBurn]:
    if profile is None:
        return {}
    # Each fit would state the burns that it finds a little differently.
    sha256 = None if profile.orbit_is_fitted else profile.orbit_sha256
    orbit = load_and_cache_orbit(connection, sha256) if sha256 else None
    return {b.key: b for b in routine_burns(satellite_from_json(profile.profile), orbit, others)}
