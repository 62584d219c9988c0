"""Which of the satellite's scheduled burns a message's orbit and the operator's file have."""

from collections.abc import Collection, Sequence
from functools import lru_cache

from wideberth.errors import CalculationError
from wideberth.events.burns import orbit_record_of
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.known_orbit import KnownOrbit, cached_by_orbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.identity import screened_orbit_of
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.schedule import (
    NO_BURNS,
    BurnKind,
    BurnState,
    Correction,
    OrbitRecord,
    Schedule,
    ScheduledBurn,
    corrections_for,
    routine_burn,
)

FILE_BURN_PREFIX = "file-"  # starts the id of a burn that only the orbit file states
_SAME_BURN_S = 60.0
_ELEMENT_SET_LAG_S = 3 * DAY_S  # it is fitted to days of tracking, so a burn enters it slowly


def stated_schedule(satellite: Satellite, orbit: KnownOrbit | None) -> Schedule:
    """Return the schedule that a fleet file gives: routine burns alone."""
    if orbit:
        return _schedule_with_orbit(orbit, satellite)
    return _schedule_without_orbit(None, satellite) if satellite.burns else NO_BURNS


def _stated_schedule(orbit: KnownOrbit | None, satellite: Satellite) -> Schedule:
    return Schedule(burns) if (burns := routine_burns(satellite, orbit)) else NO_BURNS


_schedule_with_orbit = cached_by_orbit(_stated_schedule)
_schedule_without_orbit = lru_cache(maxsize=1024)(_stated_schedule)


def routine_burns(
    satellite: Satellite, orbit: KnownOrbit | None, others: Collection[ScheduledBurn] = ()
) -> list[ScheduledBurn]:
    """Return the profile's burns, and those that only the orbit file lists or shows."""
    burns = [routine_burn(each, satellite) for each in satellite.burns]
    if orbit is None or orbit.is_rough:  # SGP4 departs from our forces as if by small burns
        return burns
    from wideberth.pipeline.own_orbit.file_burns import find_new_burns  # needs the force model

    try:
        maneuvers = find_new_burns(orbit, satellite, [b.maneuver for b in (*burns, *others)])
    except CalculationError:  # step 1 tells why the file cannot be used
        return burns
    return burns + [
        ScheduledBurn(_file_id(e.start), BurnKind.ROUTINE, BurnState.PLANNED, e) for e in maneuvers
    ]


def message_record(satellite_state: SatelliteState, schedule: Schedule) -> OrbitRecord:
    """Return what the message says of how our satellite's orbit was made."""
    created = satellite_state.message.created if satellite_state.message else None
    orbit = screened_orbit_of(satellite_state.body)
    return orbit_record_of(orbit, created or satellite_state.now, schedule)


def file_record(satellite_state: SatelliteState, schedule: Schedule) -> OrbitRecord:
    """Return what is known of how the operator's orbit file was made."""
    from wideberth.pipeline.own_orbit.file_burns import find_burn_in_file

    orbit, received = satellite_state.orbit, schedule.file_received or satellite_state.now
    assert orbit is not None
    tracked_until = file_tracked_until(satellite_state, schedule)
    if orbit.is_rough:
        has = frozenset(key for key, is_in in schedule.file_declares.items() if is_in)
        declares = has if schedule.file_declares else None
        return OrbitRecord(tracked_until - _ELEMENT_SET_LAG_S, tracked_until, True, declares)

    def look(burn: ScheduledBurn) -> bool | None:
        if burn.key in schedule.file_declares:
            return schedule.file_declares[burn.key]
        if schedule.file_is_fitted:
            return burn.stands and burn.end <= tracked_until
        others = [each.maneuver for each in schedule.standing if each.key != burn.key]
        is_seen = find_burn_in_file(orbit, burn.maneuver, satellite_state, others)
        # If the file has the burn that replaced this one, it does not have this one as well.
        if not burn.stands and (is_seen is None or burn.kind is BurnKind.ROUTINE):
            successors = (b for b in schedule.standing if b.overlaps(burn, _SAME_BURN_S))
            is_seen = False if any(map(look, successors)) else is_seen
        # A file that was made afterwards, and fits neither orbit, shows what really happened.
        return burn.stands if is_seen is None and burn.end <= tracked_until else is_seen

    return OrbitRecord(min(orbit.start, tracked_until), received, look=look)


def file_tracked_until(satellite_state: SatelliteState, schedule: Schedule) -> Epoch:
    """Return the latest time at which the orbit file's tracking can have ended."""
    orbit, received = satellite_state.orbit, schedule.file_received or satellite_state.now
    return min(orbit.created or received, received) if orbit else received


def file_corrections(
    satellite_state: SatelliteState, schedule: Schedule, burns: Sequence[ScheduledBurn]
) -> list[Correction]:
    """Return what the orbit file needs to fly some burns as the schedule has them."""
    if not burns:
        return [Correction()]
    return corrections_for(file_record(satellite_state, schedule), burns)


def _file_id(start: Epoch) -> str:
    return FILE_BURN_PREFIX + start.iso(0).replace("-", "").replace(":", "")
