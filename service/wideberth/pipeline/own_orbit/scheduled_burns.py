"""A message's orbit and the operator's file, each set against the satellite's schedule."""

from collections.abc import Collection, Sequence
from functools import lru_cache

from wideberth.errors import CalculationError
from wideberth.events.burns import record_of
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.orbit_cache import cached_by_orbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.identity import orbit_in
from wideberth.pipeline.own_orbit.craft import Craft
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

FROM_FILE = "file-"  # starts the id of a burn that only the orbit file states
_SAME_BURN_S = 60.0


def stated_schedule(satellite: Satellite, orbit: KnownOrbit | None) -> Schedule:
    """Return the schedule that a fleet file gives: routine burns alone."""
    if orbit:
        return _with_orbit(orbit, satellite)
    return _without_orbit(None, satellite) if satellite.burns else NO_BURNS


def _stated_schedule(orbit: KnownOrbit | None, satellite: Satellite) -> Schedule:
    return Schedule(burns) if (burns := routine_burns(satellite, orbit)) else NO_BURNS


_with_orbit = cached_by_orbit(_stated_schedule)
_without_orbit = lru_cache(maxsize=1024)(_stated_schedule)


def routine_burns(
    satellite: Satellite, orbit: KnownOrbit | None, others: Collection[ScheduledBurn] = ()
) -> list[ScheduledBurn]:
    """Return the profile's burns, and those that only the orbit file lists or shows."""
    burns = [routine_burn(each, satellite) for each in satellite.burns]
    if orbit is None:
        return burns
    from wideberth.pipeline.own_orbit.file_burns import find_new_burns  # needs the force model

    try:
        maneuvers = find_new_burns(orbit, satellite, [b.maneuver for b in (*burns, *others)])
    except CalculationError:  # step 1 tells why the file cannot be used
        return burns
    return burns + [
        ScheduledBurn(_file_id(e.start), BurnKind.ROUTINE, BurnState.PLANNED, e) for e in maneuvers
    ]


def message_record(craft: Craft, schedule: Schedule) -> OrbitRecord:
    """Return what the craft's message says of how its orbit was made."""
    created = craft.message.created if craft.message else None
    return record_of(orbit_in(craft.body), created or craft.now, schedule)


def file_record(craft: Craft, schedule: Schedule) -> OrbitRecord:
    """Return what is known of how the craft's orbit file was made."""
    from wideberth.pipeline.own_orbit.file_burns import find_burn_in_file

    orbit, received = craft.orbit, schedule.file_received or craft.now
    assert orbit is not None
    made = file_made(craft, schedule)

    def look(burn: ScheduledBurn) -> bool | None:
        if burn.key in schedule.file_declares:
            return schedule.file_declares[burn.key]
        others = [each.maneuver for each in schedule.standing if each.key != burn.key]
        is_seen = find_burn_in_file(orbit, burn.maneuver, craft, others)
        # A burn that was replaced by its like, as by each new file, is not there a second time.
        if not burn.stands and (is_seen is None or burn.kind is BurnKind.ROUTINE):
            successors = (b for b in schedule.standing if b.overlaps(burn, _SAME_BURN_S))
            is_seen = False if any(map(look, successors)) else is_seen
        # A file that was made afterwards, and fits neither orbit, shows what really happened.
        return burn.stands if is_seen is None and burn.end <= made else is_seen

    return OrbitRecord(min(orbit.start, made), received, look=look)


def file_made(craft: Craft, schedule: Schedule) -> Epoch:
    """Return the latest time of which the orbit file can have had tracking."""
    received = schedule.file_received or craft.now
    return min(craft.orbit.created or received, received) if craft.orbit else received


def file_corrections(
    craft: Craft, schedule: Schedule, burns: Sequence[ScheduledBurn]
) -> list[Correction]:
    """Return what the orbit file needs to fly some burns as the schedule has them."""
    return corrections_for(file_record(craft, schedule), burns) if burns else [Correction()]


def _file_id(start: Epoch) -> str:
    return FROM_FILE + start.iso(0).replace("-", "").replace(":", "")
