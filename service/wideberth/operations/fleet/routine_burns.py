"""Keeping a schedule in step with the routine burns that a profile and an orbit file state."""

from dataclasses import replace
from datetime import datetime, timedelta

from sqlalchemy import Connection

from wideberth.formats.fleet.file import satellite_from_json
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.scheduled_burns import routine_burns
from wideberth.schedule import REMEMBERED_S, BurnState, ScheduledBurn
from wideberth.schedule.records import BurnStatus, as_recorded
from wideberth.store.database import lock
from wideberth.store.fleet.orbits import load_orbit
from wideberth.store.fleet.versions import StoredProfile
from wideberth.store.schedule.burns import add_burns, burns_of, save_burns


def enter_routine_burns(
    connection: Connection,
    number: int,
    old: StoredProfile | None,
    new: StoredProfile | None,
    by: str,
    now: datetime,
) -> bool:
    """Add the burns that are newly stated, and cancel those ahead that no longer are.

    One that has begun stays, unless another is stated for its time. So does a person's record.
    Tell whether any burn is new.
    """
    moment, satellite = Epoch.from_datetime(now), str(number)
    if not any(each and (each.orbit_sha256 or each.profile.get("burns")) for each in (old, new)):
        return False
    lock(connection, "satellite", [satellite])
    entered = burns_of(connection, satellite, now - timedelta(seconds=REMEMBERED_S))
    stored = {burn.key: burn for burn in entered if not burn.proposal_id}
    others = [burn for burn in entered if burn.proposal_id]
    stated = _stated(connection, new, [*others, *(b for b in stored.values() if b.start <= moment)])
    was = stated if old == new else _stated(connection, old, others)
    wanted = {key: burn for key, burn in stated.items() if burn.end > moment - REMEMBERED_S}
    fresh = [replace(burn, planned_at=moment) for key, burn in wanted.items() if key not in stored]
    gone = [burn for key, burn in stored.items() if key not in wanted and burn.stands]
    add_burns(connection, satellite, (_with_record_of(gone, burn) for burn in fresh))
    for key, burn in stored.items():
        if again := wanted.get(key):
            is_back = key not in was and burn.state is BurnState.CANCELLED
            state = BurnState.UPLINKED if burn.on_board else BurnState.PLANNED
            kept = (
                replace(burn, state=state, on_board=False, planned_at=moment) if is_back else burn
            )
            save_burns(connection, [replace(kept, id=again.id, freedom=again.freedom)])
        elif burn.stands and (moment < burn.start or any(map(burn.overlaps, wanted.values()))):
            status = BurnStatus.REMOVED if any(map(burn.is_like, fresh)) else BurnStatus.CANCELLED
            save_burns(connection, [as_recorded(burn, status, by, moment)])
    return bool(fresh)


def _with_record_of(earlier: list[ScheduledBurn], burn: ScheduledBurn) -> ScheduledBurn:
    """A new orbit file gives the same burn a little differently. It is still the one uplinked."""
    for old in filter(burn.is_like, earlier):
        return replace(
            burn, state=old.state, recorded_by=old.recorded_by, recorded_at=old.recorded_at
        )
    return burn


def _stated(
    connection: Connection, profile: StoredProfile | None, others: list[ScheduledBurn]
) -> dict[str, ScheduledBurn]:
    if profile is None:
        return {}
    orbit = load_orbit(connection, profile.orbit_sha256) if profile.orbit_sha256 else None
    return {b.key: b for b in routine_burns(satellite_from_json(profile.profile), orbit, others)}
