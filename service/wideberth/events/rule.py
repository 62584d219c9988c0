"""The rule: from an event's messages and our burns to the role of each, and the event's level."""

from collections.abc import Iterable, Mapping

from wideberth.events.basis import Basis
from wideberth.events.burns import (
    answered_plan,
    basis_of,
    burn_keys,
    standing_burns_in,
    will_be_flown,
)
from wideberth.events.message import Message, Orbit
from wideberth.events.threads import Thread, ThreadRole
from wideberth.model import value
from wideberth.risk.level import Level
from wideberth.schedule import NO_BURNS, Presence, ScheduledBurn, Schedules

RANKS = {Level.GREEN: 0, Level.YELLOW: 1, Level.UNKNOWN: 2, Level.RED: 3}
_IN_ORDER = {role: place for place, role in enumerate(ThreadRole)}


@value(eq=False)
class Event:
    roles: Mapping[Message, ThreadRole]  # the deciding message first
    schedules: Schedules  # of those of the two objects that have one

    @property
    def deciding(self) -> Message | None:
        """None while only the answers to plans that do not stand know of the event."""
        return next(iter(self.playing(ThreadRole.DECIDES)), None)

    @property
    def level(self) -> Level | None:
        return deciding.level if (deciding := self.deciding) else None

    @property
    def counting(self) -> list[Message]:
        return self.playing(ThreadRole.DECIDES, ThreadRole.COUNTS)

    @property
    def needs_maneuver(self) -> bool:
        return any(message.needs_maneuver for message in self.counting)

    @property
    def is_plain(self) -> bool:
        """Whether no burn, no candidate and no ephemeris of unknown purpose is involved.

        A message then displaces all that those behind it do, so a later one need only be weighed
        against the newest of each thread.
        """
        return not self.schedules and not any(
            orbit.name.label or orbit.name.basis is Basis.CANDIDATE or not orbit.has_known_purpose
            for message in self.roles
            for orbit in message.orbits
        )

    def playing(self, *roles: ThreadRole) -> list[Message]:
        return [message for message, role in self.roles.items() if role in roles]

    def is_candidate(self, message: Message) -> bool:
        bases = (basis_of(orbit, message.tca, self.schedules) for orbit in message.orbits)
        return Basis.CANDIDATE in bases

    def successor_of(self, message: Message) -> Message:
        """Return the newest message that displaces one, or else the newest that outlasts it."""
        old = _Placed.of(message, self.schedules)
        others = [_Placed.of(each, self.schedules) for each in self.roles if not each.recomputed]
        newest = max(others, key=lambda new: (_displaces(new, old), _lead_s(new, old) or 0.0))
        return newest.message

    def threads(self) -> list[Thread]:
        heads = (
            message for message, role in self.roles.items() if role is not ThreadRole.SUPERSEDED
        )
        return [self.thread_of(message) for message in heads]

    def thread_of(self, message: Message) -> Thread:
        ours = next(iter(self.roles)).orbits[0].object_key
        primary, secondary = sorted(message.orbits, key=lambda orbit: orbit.object_key != ours)
        return Thread(
            originator=message.originator,
            primary_basis=basis_of(primary, message.tca, self.schedules),
            secondary_basis=basis_of(secondary, message.tca, self.schedules),
            role=self.roles[message],
            level=message.level,
            pc=message.pc,
            miss_distance_m=message.miss_distance_m,
            created=message.created.iso() if message.created else None,
            misdated=message.misdated,
            message_id=message.message_id,
            source=message.source,
            label=primary.name.label or secondary.name.label,
            recomputed=message.recomputed,
        )


@value(eq=False)
class _Placed:
    """A message with what our schedules make of it."""

    message: Message
    sides: list[tuple[Basis, Orbit]]  # each object's, in the order of their keys
    answers: list[bool]  # for each plan of ours that it was screened against, whether that stands
    burns: Mapping[ScheduledBurn, Presence]
    lacks: frozenset[ScheduledBurn]  # or may lack
    is_candidate: bool
    rank: int

    @classmethod
    def of(cls, message: Message, schedules: Schedules) -> "_Placed":
        one, other = message.orbits
        orbits, tca = (
            (other, one) if other.object_key < one.object_key else (one, other),
            message.tca,
        )
        sides = [(basis_of(orbit, tca, schedules), orbit) for orbit in orbits]
        burns = standing_burns_in(message, schedules) if schedules else {}
        return cls(
            message,
            sides,
            [
                will_be_flown(each, tca, schedules)
                for each in orbits
                if answered_plan(each, schedules)
            ],
            burns,
            frozenset(burn for burn, presence in burns.items() if presence is not Presence.HAS),
            Basis.CANDIDATE in (sides[0][0], sides[1][0]),
            RANKS[Level.RED if message.needs_maneuver else message.level],
        )

    @property
    def gravity(self) -> tuple[int, float, bool, bool, str]:
        message = self.message
        pc = -1.0 if message.pc is None else message.pc
        sent, real = not message.recomputed, not self.is_candidate
        return RANKS[message.level], pc, sent, real, message.fingerprint


def weigh(messages: Iterable[Message], schedules: Schedules) -> Event:
    """Give each message of one event its role. The worst that counts decides."""
    placed = [_Placed.of(each, schedules) for each in messages if _may_be_real(each, schedules)]
    placed.sort(key=lambda each: each.gravity, reverse=True)
    by_date = sorted(placed, key=_date, reverse=True)  # the first will displace most
    newest = [each for each in placed if not any(_displaces(other, each) for other in by_date)]
    roles = dict.fromkeys(placed, ThreadRole.SUPERSEDED) | {
        each: _role(each, newest) for each in newest
    }
    for role in (
        ThreadRole.COUNTS,
        ThreadRole.CANDIDATE,
    ):  # an event of "what ifs" alone still has a level
        if worst := next((each for each in placed if roles[each] is role), None):
            roles[worst] = ThreadRole.DECIDES
            break
    placed.sort(key=lambda each: _IN_ORDER[roles[each]])
    return Event({each.message: roles[each] for each in placed}, schedules)


def _date(placed: _Placed) -> int:
    return created.tai_ns if (created := placed.message.created) else 0


def _may_be_real(message: Message, schedules: Schedules) -> bool:
    """What we computed with a burn is void once that burn will not be flown."""
    return not message.recomputed or all(
        orbit.burns <= burn_keys(schedules.get(orbit.object_key, NO_BURNS), message.tca, True)
        for orbit in message.orbits
        if orbit.burns
    )


def _role(head: _Placed, newest: list[_Placed]) -> ThreadRole:
    if head.message.recomputed and head.rank < RANKS[Level.UNKNOWN] + head.is_candidate:
        return ThreadRole.SUPERSEDED  # our own calculation can only raise a level
    real = [other for other in newest if not other.is_candidate]
    if not head.message.is_from_scan:
        real = [other for other in real if not other.message.is_from_scan]
    if any(_outlasts(other, head) for other in real):
        return ThreadRole.LAPSED
    if head.is_candidate and not head.message.recomputed:
        if not all(head.answers):
            return ThreadRole.ANSWER
        if head.rank < RANKS[Level.RED]:
            return ThreadRole.ANSWER if head.answers else ThreadRole.CANDIDATE
    if head.lacks and any(_has_seen_more(other, head) for other in real):
        return ThreadRole.BEFORE_BURN  # with no such message the last level stands
    return ThreadRole.COUNTS


def _has_seen_more(witness: _Placed, head: _Placed) -> bool:
    """Tell whether a message is better evidence than another of the confirmed burns."""
    created = witness.message.created
    if witness.message.recomputed or witness.message.misdated or created is None:
        return False
    gains = []
    for burn, presence in head.burns.items():
        seen = witness.burns.get(burn, Presence.LACKS)
        if burn.is_confirmed:
            is_forecast = seen is Presence.UNKNOWN and created < burn.end
            gains.append((Presence.LACKS if is_forecast else seen) - presence)
    return any(gains) and min(gains) >= 0


def _outlasts(new: _Placed, old: _Placed) -> bool:
    is_guess = old.rank == RANKS[Level.RED] and not new.message.orbits[0].has_known_purpose
    return (_lead_s(new, old) or -1) >= old.message.stale_s and not is_guess


def _displaces(new: _Placed, old: _Placed) -> bool:
    is_red = old.rank == RANKS[Level.RED]
    return (
        new is not old
        and (_lead_s(new, old) or 0) > 0
        and new.message.originator.upper() == old.message.originator.upper()
        and all(_is_same_orbit(*pair, is_red) for pair in zip(new.sides, old.sides, strict=True))
        and not (new.is_candidate and new.rank < old.rank)
    )


def _lead_s(new: _Placed, old: _Placed) -> float | None:
    """Return by how much one message is newer, or None if it is no news of the other's orbit."""
    first, second = new.message, old.message
    if first.misdated or first.created is None or second.created is None:
        return None
    if (first.recomputed and not second.recomputed) or new.lacks - old.lacks:
        return None
    return first.created - second.created


def _is_same_orbit(new: tuple[Basis, Orbit], old: tuple[Basis, Orbit], is_red: bool) -> bool:
    """A name changes with each upload, so only our candidates are told apart by theirs.

    A name that states no purpose may be a candidate's, so it takes the place of no other red.
    """
    (basis, orbit), (old_basis, old_orbit) = new, old
    if is_red and not orbit.has_known_purpose:
        return orbit.ephemeris_name == old_orbit.ephemeris_name
    if old_basis is not Basis.CANDIDATE:
        return basis is old_basis
    label = orbit.name.label
    return label == old_orbit.name.label and (basis is Basis.CANDIDATE or label is not None)
