"""A message's orbits set against the schedules of our satellites."""

from wideberth.events.basis import Basis
from wideberth.events.message import Message, Orbit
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


def record_of(orbit: Orbit, created: Epoch, schedule: Schedule) -> OrbitRecord:
    """Return what a message says of how one of its orbits was made."""
    if orbit.burns is not None:
        return OrbitRecord(None, created, declares=orbit.burns)
    if orbit.name.basis is Basis.CATALOG:
        return OrbitRecord(*tracking_window(*orbit.observed_between, created), is_catalog=True)
    # The message's last observation is the screener's own, and says nothing of an ephemeris.
    label, declares = orbit.name.any_label, None
    if publication := schedule.publications.get(label or ""):
        created, declares = publication.created, publication.burns
    elif label:
        declares = frozenset(b.key for b in schedule.standing if b.kind is BurnKind.ROUTINE)
    return OrbitRecord.of_ephemeris(created, declares)


def answered_plan(orbit: Orbit, schedules: Schedules) -> Publication | None:
    """Return the ephemeris with a plan of ours that was screened, if it is on record."""
    label = orbit.name.label
    return schedules.get(orbit.object_key, NO_BURNS).publications.get(label) if label else None


def will_be_flown(orbit: Orbit, tca: Epoch, schedules: Schedules) -> bool:
    """Tell whether an ephemeris of ours is still the orbit that the satellite flies."""
    schedule = schedules.get(orbit.object_key, NO_BURNS)
    if publication := schedule.publications.get(orbit.name.any_label or ""):
        return schedule.is_flown_as(publication, tca)
    return orbit.name.label is None


def basis_of(orbit: Orbit, tca: Epoch, schedules: Schedules) -> Basis:
    is_void = orbit.name.any_label and not will_be_flown(orbit, tca, schedules)
    return Basis.CANDIDATE if is_void else orbit.name.basis


def standing_burns_in(message: Message, schedules: Schedules) -> dict[ScheduledBurn, Presence]:
    """Return the burns that move either object before TCA, and whether the message has each."""
    created = message.created if message.created and not message.misdated else message.tca
    found: dict[ScheduledBurn, Presence] = {}
    for orbit in message.orbits:
        schedule = schedules.get(orbit.object_key, NO_BURNS)
        if burns := [burn for burn in schedule.before(message.tca) if burn.stands]:
            record = record_of(orbit, created, schedule)
            found |= {burn: presence_in(record, burn) for burn in burns}
    return found


def burn_keys(schedule: Schedule, tca: Epoch, has_failed: bool = False) -> frozenset[str]:
    """Name the schedule that a message is recomputed with. A burn in doubt is named twice.

    What was computed with a name is void once the schedule no longer has that name. Figures
    for the case that a burn `has_failed` also name the unconfirmed, so a confirmation voids them.
    """
    burns = schedule.before(tca)
    doubted = [f"{burn.key}?" for burn in burns if burn.is_in_doubt]
    doubted += (f"{burn.key}!" for burn in burns if has_failed and burn.is_unconfirmed)
    return frozenset((*(burn.key for burn in burns if burn.stands), *doubted))
