"""Which message a satellite's operational ephemeris starts from."""

from collections.abc import Collection, Mapping

from wideberth.events import Basis, Event, Message, ThreadRole
from wideberth.events.burns import standing_burns_in
from wideberth.orbits.time import Epoch
from wideberth.risk.level import Level
from wideberth.schedule import Presence


def rank_origins(
    events: Mapping[int, Event], satellite: str, now: Epoch, last_cleared: Collection[int]
) -> list[tuple[int, Message]]:
    """Return the messages that can serve, each with its event's id, the best first.

    Prefer tracking that has seen the burns, then an event of the last plan, then the newest. An
    orbit of unknown purpose may have a candidate's burn, so it serves only if there is no other.
    """

    def preference(choice: tuple[int, Message]) -> tuple[object, ...]:
        event, message = events[choice[0]], choice[1]
        ours = message.orbit_of(satellite)
        assert ours is not None
        is_tracked = ours.name.basis is Basis.CATALOG
        burns = standing_burns_in(message, event.schedules) if is_tracked else {}
        seen = [burn.end for burn, presence in burns.items() if presence is not Presence.LACKS]
        return (
            message.level is not Level.UNKNOWN and not message.misdated,
            max((each.tai_ns for each in seen), default=0),
            message.tca > now,
            choice[0] in last_cleared,
            event.roles[message] not in (ThreadRole.SUPERSEDED, ThreadRole.LAPSED),
            ours.name.basis is Basis.OPERATIONAL,
            message.created or message.tca,
            message.fingerprint,
        )

    choices = [
        (key, message)
        for key, event in events.items()
        for message in event.roles
        if gives_real_orbit(message, satellite)
    ]
    known = [each for each in choices if has_known_purpose(each[1], satellite)]
    return sorted(known or choices, key=preference, reverse=True)


def has_known_purpose(message: Message, satellite: str) -> bool:
    ours = message.orbit_of(satellite)
    return ours is not None and ours.has_known_purpose


def gives_real_orbit(message: Message, satellite: str) -> bool:
    """An answer to a file of ours would only give our own prediction back."""
    ours = message.orbit_of(satellite)
    if ours is None or message.recomputed or message.is_from_scan:
        return False
    return ours.name.basis is not Basis.CANDIDATE and not ours.name.label
