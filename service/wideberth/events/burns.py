"""Which of our satellites' scheduled burns a message's orbits have."""

from wideberth.events.message import Basis, Message, ScreenedOrbit
from wideberth.orbits.time import Epoch
from wideberth.schedule import (
    NO_BURNS,
    BurnKind,
    OrbitRecord,
    Presence,
    Publication,
    Schedule,
    ScheduledBurn,
    Schedules,
    presence_in,
    tracking_window,
)


def orbit_record_of(orbit: ScreenedOrbit, created: Epoch, schedule: Schedule) -> OrbitRecord:
    """Return what a message says of how one of its orbits was made."""
    if orbit.burns is not None:
        return OrbitRecord(None, created, declares=orbit.burns)
    if orbit.name.basis is Basis.CATALOG:
        return OrbitRecord(*tracking_window(*orbit.observed_between, created), is_catalog=True)
    # The last observation in the message is the screener's, so it does not date an ephemeris.
    label, declares = orbit.name.any_label, None
    if publication := schedule.publications.get(label or ""):
        created, declares = publication.created, publication.burns
    elif label:
        declares = frozenset(b.key for b in schedule.standing if b.kind is BurnKind.ROUTINE)
    return OrbitRecord.of_ephemeris(created, declares)


def answered_plan(orbit: ScreenedOrbit, schedules: Schedules) -> Publication | None:
    """Return the ephemeris with a plan of ours that was screened, if it is on record."""
    label = orbit.name.label
    return schedules.get(orbit.object_key, NO_BURNS).publications.get(label) if label else None


def will_be_flown(orbit: ScreenedOrbit, tca: Epoch, schedules: Schedules) -> bool:
    """Tell whether an ephemeris of ours is still the orbit that the satellite flies."""
    schedule = schedules.get(orbit.object_key, NO_BURNS)
    if publication := schedule.publications.get(orbit.name.any_label or ""):
        return schedule.is_flown_as(publication, tca)
    return orbit.name.label is None


def basis_of(orbit: ScreenedOrbit, tca: Epoch, schedules: Schedules) -> Basis:
    """Return an orbit's basis. Our ephemeris is a mere candidate if it will not be flown."""
    is_void = orbit.name.any_label and not will_be_flown(orbit, tca, schedules)
    return Basis.CANDIDATE if is_void else orbit.name.basis


def standing_burns_in(message: Message, schedules: Schedules) -> dict[ScheduledBurn, Presence]:
    """Return the burns that move either object before TCA, and whether the message has each."""
    created = message.created if message.created and not message.misdated else message.tca
    presences: dict[ScheduledBurn, Presence] = {}
    for orbit in message.orbits:
        schedule = schedules.get(orbit.object_key, NO_BURNS)
        if burns := [burn for burn in schedule.before(message.tca) if burn.stands]:
            record = orbit_record_of(orbit, created, schedule)
            presences |= {burn: presence_in(record, burn) for burn in burns}
    return presences


def burn_keys(schedule: Schedule, tca: Epoch, has_failed: bool = False) -> frozenset[str]:
    """Return the keys that identify the schedule with which a message is recomputed.

    A recomputed message is void once the schedule lacks any of its keys. A burn in doubt adds its
    key with "?". If the message supposes that a burn `has_failed`, each unconfirmed burn adds its
    key with "!", so that a confirmation voids the message.
    """
    burns = schedule.before(tca)
    doubted = [f"{burn.key}?" for burn in burns if burn.is_in_doubt]
    doubted += (f"{burn.key}!" for burn in burns if has_failed and burn.is_unconfirmed)
    return frozenset((*(burn.key for burn in burns if burn.stands), *doubted))
