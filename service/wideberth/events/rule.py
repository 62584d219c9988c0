"""The rule that gives each of an event's messages a role, and the event its level."""

from collections.abc import Iterable, Mapping

from wideberth.events.burns import (
    answered_plan,
    basis_of,
    burn_keys,
    standing_burns_in,
    will_be_flown,
)
from wideberth.events.message import Basis, Message, ScreenedOrbit
from wideberth.events.threads import Thread, ThreadRole
from wideberth.model import value
from wideberth.risk.level import Level
from wideberth.schedule import NO_BURNS, Presence, ScheduledBurn, Schedules

LEVEL_RANKS = {Level.GREEN: 0, Level.YELLOW: 1, Level.UNKNOWN: 2, Level.RED: 3}
_ROLE_ORDER = {role: place for place, role in enumerate(ThreadRole)}


@value(eq=False)
class Event:
    """All the messages about one conjunction, each with its role."""

    roles: Mapping[Message, ThreadRole]  # the deciding message first
    schedules: Schedules  # of the two objects, where they have any burns

    @property
    def deciding(self) -> Message | None:
        """The worst message that counts. None if all are answers to plans that do not stand."""
        return next(iter(self.with_roles(ThreadRole.DECIDES)), None)

    @property
    def level(self) -> Level | None:
        return deciding.level if (deciding := self.deciding) else None

    @property
    def counting(self) -> list[Message]:
        return self.with_roles(ThreadRole.DECIDES, ThreadRole.COUNTS)

    @property
    def needs_maneuver(self) -> bool:
        return any(message.needs_maneuver for message in self.counting)

    @property
    def is_plain(self) -> bool:
        """Whether no burn, no candidate and no ephemeris of unknown purpose is involved.

        A message that displaces the newest of a thread then displaces all the older ones too, so it
        need only be weighed against the newest.
        """
        return not self.schedules and not any(
            orbit.name.label or orbit.name.basis is Basis.CANDIDATE or not orbit.has_known_purpose
            for message in self.roles
            for orbit in message.orbits
        )

    def with_roles(self, *roles: ThreadRole) -> list[Message]:
        return [message for message, role in self.roles.items() if role in roles]

    def is_candidate(self, message: Message) -> bool:
        bases = (basis_of(orbit, message.tca, self.schedules) for orbit in message.orbits)
        return Basis.CANDIDATE in bases

    def successor_of(self, message: Message) -> Message:
        """Return the newest message that displaces this one, or else that outlasts it."""
        old = _MessageFacts.of(message, self.schedules)
        sent = (each for each in self.roles if not each.recomputed)
        others = [_MessageFacts.of(each, self.schedules) for each in sent]
        newest = max(others, key=lambda new: (_displaces(new, old), _newer_by_s(new, old) or 0.0))
        return newest.message

    def threads(self) -> list[Thread]:
        heads = (each for each, role in self.roles.items() if role is not ThreadRole.SUPERSEDED)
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
class _MessageFacts:
    """A message, with what follows from setting it against our schedules."""

    message: Message
    sides: list[tuple[Basis, ScreenedOrbit]]  # sorted by object key
    plans_stand: list[bool]  # for each plan of ours that it was screened against
    burns: Mapping[ScheduledBurn, Presence]
    lacks: frozenset[ScheduledBurn]  # the burns that it lacks, or may lack
    is_candidate: bool
    rank: int  # of its level; red if either object's policy asks for a maneuver

    @classmethod
    def of(cls, message: Message, schedules: Schedules) -> "_MessageFacts":
        tca, (first, second) = message.tca, message.orbits
        orbits = (second, first) if second.object_key < first.object_key else (first, second)
        sides = [(basis_of(orbit, tca, schedules), orbit) for orbit in orbits]
        burns = standing_burns_in(message, schedules) if schedules else {}
        with_plan = (orbit for orbit in orbits if answered_plan(orbit, schedules))
        return cls(
            message,
            sides,
            [will_be_flown(orbit, tca, schedules) for orbit in with_plan],
            burns,
            frozenset(burn for burn, presence in burns.items() if presence is not Presence.HAS),
            Basis.CANDIDATE in (sides[0][0], sides[1][0]),
            LEVEL_RANKS[Level.RED if message.needs_maneuver else message.level],
        )

    @property
    def severity(self) -> tuple[int, float, bool, bool, str]:
        message = self.message
        pc = -1.0 if message.pc is None else message.pc
        sent, real = not message.recomputed, not self.is_candidate
        return LEVEL_RANKS[message.level], pc, sent, real, message.fingerprint


def weigh(messages: Iterable[Message], schedules: Schedules) -> Event:
    """Give each message of one event its role. The worst that counts decides."""
    valid = (message for message in messages if _is_still_valid(message, schedules))
    facts = [_MessageFacts.of(message, schedules) for message in valid]
    facts.sort(key=lambda each: each.severity, reverse=True)
    by_date = sorted(facts, key=_created_ns, reverse=True)  # the newest displaces most
    newest = [each for each in facts if not any(_displaces(other, each) for other in by_date)]
    roles = dict.fromkeys(facts, ThreadRole.SUPERSEDED)
    roles |= {each: _choose_role(each, newest) for each in newest}
    may_decide = [ThreadRole.COUNTS]
    if all(each.message.misdated for each in facts if roles[each] is ThreadRole.COUNTS):
        may_decide.append(ThreadRole.CANDIDATE)  # nothing that can be trusted says otherwise
    if worst := next((each for each in facts if roles[each] in may_decide), None):
        roles[worst] = ThreadRole.DECIDES
    facts.sort(key=lambda each: _ROLE_ORDER[roles[each]])
    return Event({each.message: roles[each] for each in facts}, schedules)


def _created_ns(facts: _MessageFacts) -> int:
    return created.tai_ns if (created := facts.message.created) else 0


def _is_still_valid(message: Message, schedules: Schedules) -> bool:
    """A recomputed message is void once any of its burns will not be flown."""
    return not message.recomputed or all(
        orbit.burns <= burn_keys(schedules.get(orbit.object_key, NO_BURNS), message.tca, True)
        for orbit in message.orbits
        if orbit.burns
    )


def _choose_role(head: _MessageFacts, newest: list[_MessageFacts]) -> ThreadRole:
    """Return the role of a thread's newest message, given the newest of every thread."""
    lowest_that_counts = Level.RED if head.is_candidate else Level.UNKNOWN
    if head.message.recomputed and head.rank < LEVEL_RANKS[lowest_that_counts]:
        return ThreadRole.SUPERSEDED  # our own calculation can only raise a level
    real = [other for other in newest if not other.is_candidate]
    if not head.message.is_from_scan:
        real = [other for other in real if not other.message.is_from_scan]
    if any(_outlasts(other, head) for other in real):
        return ThreadRole.LAPSED
    if head.is_candidate and not head.message.recomputed:
        if not all(head.plans_stand):
            return ThreadRole.ANSWER
        if head.rank < LEVEL_RANKS[Level.RED]:
            return ThreadRole.ANSWER if head.plans_stand else ThreadRole.CANDIDATE
    if head.lacks and any(_has_seen_more(other, head) for other in real):
        return ThreadRole.BEFORE_BURN  # otherwise it keeps counting
    return ThreadRole.COUNTS


def _has_seen_more(other: _MessageFacts, head: _MessageFacts) -> bool:
    """Tell whether `other` shows more of the confirmed burns than `head`, and none less."""
    created = other.message.created
    if other.message.recomputed or other.message.misdated or created is None:
        return False
    gains = []
    for burn, presence in head.burns.items():
        seen = other.burns.get(burn, Presence.LACKS)
        if burn.is_confirmed:
            is_forecast = seen is Presence.UNKNOWN and created < burn.end
            gains.append((Presence.LACKS if is_forecast else seen) - presence)
    return any(gains) and min(gains) >= 0


def _outlasts(new: _MessageFacts, old: _MessageFacts) -> bool:
    """Tell whether `new` is so much newer that the thread of `old` has lapsed."""
    is_guess = old.rank == LEVEL_RANKS[Level.RED] and not new.message.orbits[0].has_known_purpose
    return (_newer_by_s(new, old) or -1) >= old.message.stale_s and not is_guess


def _displaces(new: _MessageFacts, old: _MessageFacts) -> bool:
    """Tell whether `new` is a later message of the same thread, and takes the place of `old`."""
    is_red = old.rank == LEVEL_RANKS[Level.RED]
    return (
        new is not old
        and (_newer_by_s(new, old) or 0) > 0
        and new.message.originator.upper() == old.message.originator.upper()
        and all(_is_same_orbit(*pair, is_red) for pair in zip(new.sides, old.sides, strict=True))
        and not (new.is_candidate and new.rank < old.rank)
    )


def _newer_by_s(new: _MessageFacts, old: _MessageFacts) -> float | None:
    """Return how much newer `new` is, or None if it cannot be taken as an update of `old`."""
    newer, older = new.message, old.message
    if newer.misdated or newer.created is None or older.created is None:
        return None
    if (newer.recomputed and not older.recomputed) or new.lacks - old.lacks:
        return None
    return newer.created - older.created


def _is_same_orbit(
    new: tuple[Basis, ScreenedOrbit], old: tuple[Basis, ScreenedOrbit], is_red: bool
) -> bool:
    """Tell whether two messages have an object on the same kind of orbit.

    Ephemeris names change with each upload, so the basis is compared, and for our candidates the
    label. A name that states no purpose may be a candidate's, so it matches a red message's orbit
    only if the names are equal.
    """
    (basis, orbit), (old_basis, old_orbit) = new, old
    if is_red and not orbit.has_known_purpose:
        return orbit.ephemeris_name == old_orbit.ephemeris_name
    if old_basis is not Basis.CANDIDATE:
        return basis is old_basis
    label = orbit.name.label
    return label == old_orbit.name.label and (basis is Basis.CANDIDATE or label is not None)
