"""The rule: from an event's messages and our plans to the role of each, and the event's level."""

from collections.abc import Iterable, Mapping

from wideberth.events.basis import Basis
from wideberth.events.message import Message
from wideberth.events.plans import PlanRecord, PlanRecords
from wideberth.events.threads import Thread, ThreadRole
from wideberth.model import value
from wideberth.risk.level import Level

RANKS = {Level.GREEN: 0, Level.YELLOW: 1, Level.UNKNOWN: 2, Level.RED: 3}
_IN_ORDER = {role: place for place, role in enumerate(ThreadRole)}


@value(eq=False)
class Event:
    roles: Mapping[Message, ThreadRole]  # the deciding message first
    plans: PlanRecords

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
        """Whether no plan and no candidate is involved.

        A message then displaces all that those behind it do, so a later one need only be weighed
        against the newest of each thread.
        """
        return not self.plans.all and not any(map(self.is_candidate, self.roles))

    def playing(self, *roles: ThreadRole) -> list[Message]:
        return [message for message, role in self.roles.items() if role in roles]

    def is_candidate(self, message: Message) -> bool:
        return Basis.CANDIDATE in map(self.plans.basis_of, message.orbits)

    def successor_of(self, message: Message) -> Message:
        """Return the newest message that displaces one, or else the newest that outlasts it."""
        old = _Placed.of(message, self.plans)
        others = [_Placed.of(each, self.plans) for each in self.roles if not each.recomputed]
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
            primary_basis=self.plans.basis_of(primary),
            secondary_basis=self.plans.basis_of(secondary),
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
    """A message with what our plans make of it."""

    message: Message
    sides: list[tuple[Basis, str | None]]  # each object's basis and label, in the order of keys
    answers: list[PlanRecord]
    lacks: frozenset[PlanRecord]
    is_candidate: bool
    rank: int

    @classmethod
    def of(cls, message: Message, plans: PlanRecords) -> "_Placed":
        one, other = message.orbits
        if other.object_key < one.object_key:
            one, other = other, one
        bases = plans.basis_of(one), plans.basis_of(other)
        return cls(
            message,
            [(bases[0], one.name.label), (bases[1], other.name.label)],
            [*filter(None, map(plans.answered_by, (one, other)))] if plans.all else [],
            plans.missing_from(message) if plans.all else frozenset(),
            Basis.CANDIDATE in bases,
            RANKS[Level.RED if message.needs_maneuver else message.level],
        )

    @property
    def gravity(self) -> tuple[int, float, bool, bool, str]:
        message = self.message
        pc = -1.0 if message.pc is None else message.pc
        sent, real = not message.recomputed, not self.is_candidate
        return RANKS[message.level], pc, sent, real, message.fingerprint


def weigh(messages: Iterable[Message], plans: PlanRecords) -> Event:
    """Give each message of one event its role. The worst that counts decides."""
    placed = [_Placed.of(each, plans) for each in messages if _may_be_real(each, plans)]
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
    return Event({each.message: roles[each] for each in placed}, plans)


def _date(placed: _Placed) -> int:
    return created.tai_ns if (created := placed.message.created) else 0


def _may_be_real(message: Message, plans: PlanRecords) -> bool:
    """What we computed with a burn is void once that burn will not be flown."""
    if not message.recomputed:
        return True
    burns = {plan_id for orbit in message.orbits for plan_id in orbit.burns or ()}
    return burns <= {plan.id for plan in plans.standing}


def _role(head: _Placed, newest: list[_Placed]) -> ThreadRole:
    if head.message.recomputed and head.rank < RANKS[Level.UNKNOWN] + head.is_candidate:
        return ThreadRole.SUPERSEDED  # our own calculation can only raise a level
    real = [other for other in newest if not other.is_candidate]
    if not head.message.is_from_scan:
        real = [other for other in real if not other.message.is_from_scan]
    if any((_lead_s(other, head) or -1) >= head.message.stale_s for other in real):
        return ThreadRole.LAPSED
    if head.is_candidate and not head.message.recomputed:
        if not all(plan.stands for plan in head.answers):
            return ThreadRole.ANSWER
        if head.rank < RANKS[Level.RED]:
            return ThreadRole.ANSWER if head.answers else ThreadRole.CANDIDATE
    confirmed = {plan for plan in head.lacks if plan.confirmed}
    witnesses = (o for o in real if not (o.message.recomputed or o.message.misdated))
    if confirmed and any(confirmed.isdisjoint(other.lacks) for other in witnesses):
        return ThreadRole.BEFORE_BURN  # with no such message the last level stands
    return ThreadRole.COUNTS


def _displaces(new: _Placed, old: _Placed) -> bool:
    return (
        new is not old
        and (_lead_s(new, old) or 0) > 0
        and new.message.originator.upper() == old.message.originator.upper()
        and all(map(_is_same_orbit, new.sides, old.sides))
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


def _is_same_orbit(new: tuple[Basis, str | None], old: tuple[Basis, str | None]) -> bool:
    """A name changes with each upload, so only our candidates are told apart by theirs."""
    if old[0] is not Basis.CANDIDATE:
        return new[0] is old[0]
    return new[1] == old[1] and (new[0] is Basis.CANDIDATE or new[1] is not None)
