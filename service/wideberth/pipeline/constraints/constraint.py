"""What a new plan must do about one message, and which message it starts from."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto

from wideberth.errors import CalculationError
from wideberth.events import Basis, EphemerisName, Message, read_name
from wideberth.findings import Code, Finding, error
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.constraints.recast import arriving_at
from wideberth.pipeline.own_orbit.initial_state import coasting_state
from wideberth.pipeline.propose.demands import Demands
from wideberth.pipeline.propose.plan import Plan

_FURTHEST_M = 300e3  # that one of our maneuvers takes a satellite within a screening's span


class Duty(Enum):
    REAL = auto()  # cleared if it is red, and else kept from turning red
    WHAT_IF = auto()  # the same, unless that costs the plan
    FAILED_ON = auto()  # kept at the target: an earlier plan was red here
    SEEN = auto()  # kept from getting worse, unless that costs the plan


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    duty: Duty
    assessment: Assessment  # on the orbit that a new plan starts from
    message: Message
    sent: Assessment
    has: frozenset[int] = frozenset()  # the plans whose burns the message's own orbit has
    is_candidate: bool = False
    flown: Assessment | None = None  # with every standing burn, if the message lacks one

    @property
    def calls_for_plan(self) -> bool:
        return self.assessment.needs_maneuver and self.duty in (Duty.REAL, Duty.WHAT_IF)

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


def demands_of(constraints: Sequence[Constraint], not_ours: Iterable[Assessment] = ()) -> Demands:
    def of(*duties: Duty) -> set[Assessment]:
        return {each.assessment for each in constraints if each.duty in duties}

    no_worse = of(Duty.SEEN, Duty.FAILED_ON) | set(not_ours)
    return Demands(no_worse, of(Duty.FAILED_ON), of(Duty.WHAT_IF, Duty.SEEN))


def completed(constraints: Sequence[Constraint]) -> list[Constraint]:
    """Return one satellite's constraints in an order that is not that of arrival.

    A red answer to a plan that is not on record is added too, against the orbit that we would
    publish with no maneuver.
    """
    learnt = [
        replace(each, duty=Duty.FAILED_ON, assessment=unburnt)
        for each in constraints
        if each.calls_for_plan and each.name.label and each.is_what_if_of_ours
        if (unburnt := _without_its_maneuver(each, origin_among(constraints)))
    ]
    return sorted((*constraints, *learnt), key=_place)


def origin_among(constraints: Sequence[Constraint], plan: Plan | None = None) -> Constraint:
    """Return the message that an ephemeris starts from: never a candidate, if there is another."""

    def preference(each: Constraint) -> tuple[bool, ...]:
        return (
            not each.is_what_if_of_ours,
            each.duty is Duty.REAL and not each.is_candidate,
            plan is not None and each.assessment in plan.cleared,
            each.duty is not Duty.SEEN,
            each.name.basis is Basis.OPERATIONAL,
        )

    return max(sorted(constraints, key=_place), key=preference)


def doubts_about(origin: Constraint) -> Iterator[Finding]:
    if origin.is_what_if_of_ours:
        yield error(
            Code.PLAN_ON_CANDIDATE,
            f"The plan starts from the candidate orbit {origin.sent.case.primary.ephemeris_name}, "
            "as no message gives another. It is right only if that orbit's burns are flown too.",
        )


def _place(constraint: Constraint) -> tuple[Epoch, str]:
    return constraint.assessment.tca, constraint.message.fingerprint


def _without_its_maneuver(answer: Constraint, origin: Constraint) -> Assessment | None:
    case = answer.assessment.case
    with suppress(CalculationError):
        state = coasting_state(origin.assessment.case.craft, case.conjunction.tca)
        if math.dist(state[:3], case.primary.state_eme2000[:3]) < _FURTHEST_M:
            return None if origin.is_what_if_of_ours else arriving_at(answer.assessment, state)
    return None
