"""From an event's threads to what a new plan must do about each.

A plan is judged on the orbit that the satellite flies without it: with every executed burn, and
with no other. So each message is first recast onto that orbit. A re-screening thereby gives a
conjunction that only the failed burn would have met, and that its successor must avoid.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.events import Basis, EphemerisName, Event, Message, Role, read_name
from wideberth.findings import Code, Finding, error, warning
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import Assessment
from wideberth.pipeline.constraints.recast import arriving_at
from wideberth.pipeline.constraints.recast import recast
from wideberth.pipeline.assess.threads import object_key, recomputed
from wideberth.pipeline.case import Case
from wideberth.pipeline.constraints.evidence import KnownPlan, sighting_in_message
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.initial_state import coasting_state
from wideberth.pipeline.own_orbit.other_burns import reflown, rest_of
from wideberth.pipeline.propose import Demands
from wideberth.pipeline.propose.plan import Plan

_FURTHEST_M = 300e3  # that one of our maneuvers takes a satellite within a screening's span


class Kind(Enum):
    REAL = auto()  # cleared if it is red, and else kept from turning red
    WHAT_IF = auto()  # the same, unless that costs the plan
    FAILED_ON = auto()  # kept at the target: an earlier plan was red here
    SEEN = auto()  # kept from getting worse, unless that costs the plan


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    kind: Kind
    assessment: Assessment  # on the orbit that a new plan starts from
    message: Message
    sent: Assessment
    has: frozenset[int] = frozenset()  # the plans whose burns the message's own orbit has
    is_candidate: bool = False
    flown: Assessment | None = None  # with every standing burn, if the message lacks one

    @property
    def calls_for_plan(self) -> bool:
        return self.assessment.needs_maneuver and self.kind in (Kind.REAL, Kind.WHAT_IF)

    @property
    def name(self) -> EphemerisName:
        return read_name(self.sent.case.primary.ephemeris_name)

    @property
    def is_what_if_of_ours(self) -> bool:
        """Whether our satellite is on a candidate orbit, whose maneuver we could not take out."""
        is_unknown = self.name.label is not None or self.name.basis is Basis.CANDIDATE
        return is_unknown and not (self.has or self.name.is_no_burn)

    def as_of(self, now: Epoch) -> "Constraint":
        case = replace(self.assessment.case, now=now)
        return replace(self, assessment=replace(self.assessment, case=case))


@dataclass(frozen=True, slots=True)
class Recomputed:
    """A message with the approved burns in and any other out. It may raise its event's level."""

    original: Message
    message: Message
    assessment: Assessment


@dataclass(frozen=True, slots=True)
class Bearing:
    """What one event means for one of our satellites."""

    constraints: list[Constraint]
    recomputed: list[Recomputed]


def bearing_of(
    event: Event, assessed: Mapping[Message, Assessment], known: Mapping[int, KnownPlan]
) -> Bearing:
    """`assessed` has the messages as sent, from the satellite's side, and `known` its plans."""
    bearing = Bearing([], [])
    has_real = any(not event.is_candidate(message) for message in event.counting)
    for message in event.playing(Role.DECIDES, Role.COUNTS, Role.BEFORE_BURN, Role.ANSWER):
        is_answer = event.roles[message] is Role.ANSWER
        if message in assessed and not (is_answer and has_real and not message.needs_maneuver):
            sent = assessed[message]
            _add(bearing, sent, _Orbits.of(event, message, sent.case, known), event)
    return bearing


def start_for(
    event: Event,
    message: Message,
    case: Case,
    known: Mapping[int, KnownPlan],
    wanted: Sequence[KnownPlan],
) -> tuple[Craft, list[Maneuver]]:
    """Return a message's state with no unwanted burn in it, and the wanted ones that it lacks."""
    orbits, craft = _Orbits.of(event, message, case, known), case.craft
    if unwanted := [each.maneuver for each in orbits.has if each not in wanted]:
        state = reflown(craft, craft.epoch, craft.body.state_eme2000, remove=unwanted)
        craft = replace(craft, body=replace(craft.body, state_eme2000=state))
    later = (rest_of(each.maneuver, craft.epoch) for each in wanted if each in orbits.has)
    return craft, sorted((*orbits.missing(wanted), *filter(None, later)), key=lambda m: m.start)


def demands_of(constraints: Sequence[Constraint], not_ours: Iterable[Assessment] = ()) -> Demands:
    def of(*kinds: Kind) -> set[Assessment]:
        return {each.assessment for each in constraints if each.kind in kinds}

    no_worse = of(Kind.SEEN, Kind.FAILED_ON) | set(not_ours)
    return Demands(no_worse, of(Kind.FAILED_ON), of(Kind.WHAT_IF, Kind.SEEN))


def completed(constraints: Sequence[Constraint]) -> list[Constraint]:
    """Return one satellite's constraints in an order that is not that of arrival.

    A red answer to a plan that is not on record is added too, against the orbit that we would
    publish with no maneuver.
    """
    learnt = [
        replace(each, kind=Kind.FAILED_ON, assessment=unburnt)
        for each in constraints
        if each.calls_for_plan and each.name.label and each.is_what_if_of_ours
        if (unburnt := _without_its_maneuver(each, anchor_among(constraints)))
    ]
    return sorted((*constraints, *learnt), key=_place)


def anchor_among(constraints: Sequence[Constraint], plan: Plan | None = None) -> Constraint:
    """Return the message that an ephemeris starts from: never a candidate, if there is another."""

    def preference(each: Constraint) -> tuple[bool, ...]:
        return (
            not each.is_what_if_of_ours,
            each.kind is Kind.REAL and not each.is_candidate,
            plan is not None and each.assessment in plan.cleared,
            each.kind is not Kind.SEEN,
            each.name.basis is Basis.OPERATIONAL,
        )

    return max(sorted(constraints, key=_place), key=preference)


def doubts_about(anchor: Constraint) -> Iterator[Finding]:
    if anchor.is_what_if_of_ours:
        yield error(
            Code.PLAN_ON_CANDIDATE,
            f"The plan starts from the candidate orbit {anchor.sent.case.primary.ephemeris_name}, "
            "as no message gives another. It is right only if that orbit's burns are flown too.",
        )


def _place(constraint: Constraint) -> tuple[Epoch, str]:
    return constraint.assessment.tca, constraint.message.fingerprint


def _without_its_maneuver(answer: Constraint, anchor: Constraint) -> Assessment | None:
    case = answer.assessment.case
    with suppress(CalculationError):
        state = coasting_state(anchor.assessment.case.craft, case.conjunction.tca)
        if math.dist(state[:3], case.primary.state_eme2000[:3]) < _FURTHEST_M:
            return None if anchor.is_what_if_of_ours else arriving_at(answer.assessment, state)
    return None


@dataclass(frozen=True, slots=True, eq=False)
class _Orbits:
    """A message, and which of the satellite's burns its orbit has."""

    message: Message
    case: Case
    standing: list[KnownPlan]
    has: list[KnownPlan]  # among them the plan that it answers, though that may not stand
    lacks_by_date: bool

    @classmethod
    def of(
        cls, event: Event, message: Message, case: Case, known: Mapping[int, KnownPlan]
    ) -> "_Orbits":
        plans, ours = event.plans, message.orbit_of(object_key(case.primary))
        assert ours is not None
        standing = [known[plan.id] for plan in plans.bearing_on(message) if plan.id in known]
        missing = plans.missing_from(message)
        has = [each for each in standing if each.plan not in missing]
        if answered := plans.answered_by(ours):
            has += [] if answered.stands or answered.id not in known else [known[answered.id]]
        elif ours.name.basis is not Basis.CATALOG or ours.tracked_until is None:
            # An operator's file may have a burn before it is flown, or lack it long after.
            seen = {each: sighting_in_message(case, each) for each in standing}
            shown = {each: sighting.has_burn for each, sighting in seen.items() if sighting}
            has = [e for e in standing if (e in has if shown.get(e) is None else shown[e])]
            if ours.name.basis is Basis.OPERATIONAL:
                has += _fallen_in(case, known.values(), has)
        return cls(message, case, standing, has, any(each.plan in missing for each in standing))

    def missing(self, wanted: Iterable[KnownPlan]) -> list[Maneuver]:
        return [rest for each in wanted if each not in self.has and (rest := self._unseen(each))]

    def with_only(self, sent: Assessment, wanted: Sequence[KnownPlan]) -> Assessment:
        unwanted = [each.maneuver for each in self.has if each not in wanted]
        return recast(sent, self.missing(wanted), unwanted)

    def _unseen(self, known: KnownPlan) -> Maneuver | None:
        tracked_until = self.case.primary.fit.last_observation
        is_partly_seen = tracked_until is not None and tracked_until < known.maneuver.end
        return rest_of(known.maneuver, tracked_until) if is_partly_seen else known.maneuver


def _fallen_in(case: Case, known: Iterable[KnownPlan], has: Sequence[KnownPlan]) -> list[KnownPlan]:
    """Return the cancelled or unflown plan that an operator's own ephemeris still has, if any."""
    last_id, created = max((each.plan.id for each in has), default=0), case.conjunction.created
    for each in sorted(known, key=lambda each: -each.plan.id):
        is_in_time = created is None or created >= each.plan.planned_at
        if each.plan.fallen and each.plan.id > last_id and is_in_time:
            sighting = sighting_in_message(case, each)
            if sighting and sighting.has_burn:
                return [each]
    return []


def _add(bearing: Bearing, sent: Assessment, orbits: _Orbits, event: Event) -> None:
    message, role = orbits.message, event.roles[orbits.message]
    executed = [each for each in orbits.standing if each.plan.executed]
    base, is_candidate = orbits.with_only(sent, executed), event.is_candidate(message)
    has = frozenset(each.plan.id for each in orbits.has)
    kind = Kind.WHAT_IF if is_candidate or message.misdated else Kind.REAL
    if role is Role.ANSWER and not sent.needs_maneuver:
        kind = Kind.SEEN
    elif (
        is_candidate and any(not each.plan.executed for each in orbits.has) and sent.needs_maneuver
    ):
        kind = Kind.REAL if base.needs_maneuver else Kind.FAILED_ON
    made = [*_recomputed(orbits, sent, base, role, is_candidate)]
    flown = made[0].assessment if made and not is_candidate else None
    bearing.constraints.append(Constraint(kind, base, message, sent, has, is_candidate, flown))

    sure = [each for each in executed if each.plan.confirmed or each in orbits.has]
    if kind is Kind.REAL and len(sure) < len(executed):  # an unconfirmed burn is watched both ways
        unburnt = orbits.with_only(sent, sure)
        bearing.constraints.append(Constraint(Kind.SEEN, unburnt, message, sent, has, is_candidate))
    bearing.recomputed.extend(made)


def _recomputed(
    orbits: _Orbits, sent: Assessment, base: Assessment, role: Role, is_candidate: bool
) -> Iterator[Recomputed]:
    standing = orbits.standing
    if role is Role.ANSWER and sent.needs_maneuver:
        wanted, result = [each for each in standing if each.plan.executed], base
        text = "This is a re-screening's conjunction as it would be without that maneuver."
    elif not is_candidate and (orbits.lacks_by_date or set(orbits.has) != set(standing)):
        wanted, result = standing, orbits.with_only(sent, standing)
        ids = " and ".join(str(each.plan.id) for each in standing)
        text = f"These figures have the maneuver of proposal {ids} in our orbit."
        text = text if standing else "These figures leave out a maneuver that will not be flown."
    else:
        return
    if result is not sent:
        pc = "unknown" if sent.risk.pc is None else f"{sent.risk.pc:.1e}"
        note = warning(Code.RECOMPUTED, f"{text} The message as it was sent has Pc {pc}.")
        result = replace(result, findings=(*result.findings, note))
    burns = frozenset(each.plan.id for each in wanted)
    yield Recomputed(orbits.message, recomputed(orbits.message, result, burns), result)
