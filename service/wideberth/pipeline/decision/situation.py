"""All that bears on one satellite at one moment: judge a maneuver, plan one, review a proposal."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError, ErrorCode, InputError
from wideberth.events import Basis
from wideberth.findings import Code, Finding, error, warning
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import Blackout, Satellite
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.decision.ephemeris import (
    messages_to_join,
    scheduled_ephemeris,
    scheduled_label,
)
from wideberth.pipeline.decision.events import AssessedEvent, Constraint
from wideberth.pipeline.decision.evidence import Evidence, evidence_of_burns
from wideberth.pipeline.decision.notes import event_findings, main_contributors, pcs_below_red
from wideberth.pipeline.decision.recast import reassess_with_state
from wideberth.pipeline.decision.review import (
    Proposal,
    Review,
    approved_plan_findings,
    review_proposal,
)
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.states import coasting_state
from wideberth.pipeline.propose import propose
from wideberth.pipeline.propose.catalog_planner import NOT_SCANNED, SCAN_CODES, Scanner
from wideberth.pipeline.propose.evaluation import evaluate
from wideberth.pipeline.propose.maneuver_flight import PassChecker
from wideberth.pipeline.propose.manual import Impulse, manual_maneuver
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.threats import Requirement, obstacle_to_planning
from wideberth.schedule import BurnState, Correction, Schedule, ScheduledBurn

_FURTHEST_M = 300e3  # the most that our maneuver displaces a satellite within a screening's span


@dataclass(frozen=True, eq=False)
class Situation:
    """One satellite's coming events and its schedule, from which every decision is made."""

    satellite: Satellite
    schedule: Schedule
    events: Sequence[AssessedEvent]  # the coming ones
    fleet: Fleet  # with the catalogue, if there is one
    now: Epoch
    # The burns that are proposed for our other satellites, by catalogue number.
    neighbors: Mapping[int, Sequence[ScheduledBurn]] = field(default_factory=dict)
    rejected: Sequence[Maneuver] = ()  # by a person, so no plan is made for those times
    # A plan's label. Its clean re-screening CDMs would shift its burn, which would then no longer
    # match the ephemeris that was screened.
    ignore_clean_answers_to: str | None = None
    # The Pc of each event that is left out of `events`, since it has been judged and is not red.
    other_pcs: Mapping[int, float] = field(default_factory=dict)
    # One for all plans, as it caches the flights to the other passes.
    pass_checker: PassChecker = field(default_factory=PassChecker)

    @classmethod
    def of_events(cls, events: Sequence[AssessedEvent], fleet: Fleet) -> "Situation":
        """Take the satellite, its schedule and the latest "now" from the events' messages."""
        cases = [each.case for event in events for each in event.assessments.values()]
        now = max(case.now for case in cases)
        return cls(cases[0].satellite, cases[0].schedule, events, fleet, now)

    def evaluate(self, maneuver: Maneuver, event_ids: Collection[int] = ()) -> Solution:
        """Judge a maneuver on top of the schedule. It must clear these events, and any red one."""
        aims, scanner = self.assessments_to_clear(event_ids), self._scanner
        return evaluate(maneuver, self.requirements, scanner, self.pass_checker, aimed_at=aims)

    def manual_maneuver(
        self, impulses: Sequence[Impulse], event_ids: Collection[int] = ()
    ) -> Maneuver:
        """Return a person's burns as a maneuver. Those after the last event to clear are returns.

        Raises InputError if the burns are impossible, or no event can be used to judge them.
        """
        obstacles = {each: obstacle_to_planning(each, self.now) for each in self.constraints}
        if not (judged := [each for each, obstacle in obstacles.items() if not obstacle]):
            last, obstacle = [*obstacles.items()][-1]
            cause = f"{last.case.conjunction.source}: no burn can be judged, because {obstacle}"
            raise InputError(ErrorCode.INVALID_VALUE, cause)
        reds = [each for each in judged if self.constraints[each].calls_for_plan]
        to_clear = [*self.assessments_to_clear(event_ids), *reds]
        last = max(to_clear or judged, key=lambda each: each.tca)
        return manual_maneuver(impulses, self.satellite, last.tca)

    def plan(self, event_ids: Collection[int] = (), *, scans: bool = True) -> Solution:
        """Return the least maneuver that clears these events and the reds, or the best there is."""
        if not self.constraints:
            return Solution(None, {})
        aims, scanner = self.assessments_to_clear(event_ids), self._scanner if scans else None
        return propose(self.requirements, scanner, self.pass_checker, aimed_at=aims)

    def review(self, proposal: Proposal | None) -> Review:
        """Say whether an open proposal is kept, replaced or withdrawn, and why."""
        if proposal is None:
            return review_proposal(None, self.constraints, None, self.plan, self.now)
        requested: set[int] = set()
        if proposal.is_requested:
            requested = self.requested_events(proposal.cleared) & proposal.cleared
        aims = proposal.cleared if proposal.is_manual else requested
        judged = self.evaluate(proposal.maneuver, aims) if self.constraints else None
        has_unknown_risk = any(
            each.is_unknown for each in self.events if each.id in proposal.cleared
        )
        return review_proposal(
            proposal,
            self.constraints,
            judged,
            lambda: self.plan(requested),
            self.now,
            has_unknown_risk,
        )

    def review_without_rescan(self, proposal: Proposal | None) -> Review:
        """Review a proposal whose scan still holds, as neither it nor the catalogue has changed.

        The caller leaves the catalogue out of the fleet, so a new plan has not been scanned.
        """
        review = self.review(proposal)
        scan_findings = (
            [each for each in proposal.findings if each.code in SCAN_CODES] if proposal else []
        )
        findings = {
            assessment: tuple(
                new for each in old for new in (scan_findings if each is NOT_SCANNED else [each])
            )
            for assessment, old in review.solution.findings.items()
        }
        return replace(review, solution=replace(review.solution, findings=findings))

    def review_approved(
        self, proposal: Proposal
    ) -> tuple["Situation", Solution, dict[int, list[Finding]]]:
        """Judge an approved plan again. It never changes: a person is told, and may add another.

        Return the situation without the plan, the plan's effect on that situation, and the findings
        for each event.
        """
        burns = [burn for burn in self.schedule.of_proposal(proposal.id) if burn.stands]
        left_out = Correction(add=tuple(burn.maneuver for burn in burns))
        events = [replace(event, left_out=left_out) for event in self.events]
        without = replace(self, events=events, neighbors={})
        maneuver = replace(burns[0].maneuver, burns=tuple(b for m in left_out.add for b in m.burns))
        aims = without.assessments_to_clear(proposal.cleared)
        # A burn that is only unconfirmed counts as flown in the plan's figures.
        needed = {
            assessment: constraint.requirement
            for assessment, constraint in without.constraints.items()
            if constraint.is_scheduled or constraint.requirement is not Requirement.WATCH
        }
        judged = evaluate(
            maneuver, needed, None, self.pass_checker, aimed_at=aims, is_approved=True
        )
        notes = approved_plan_findings(proposal, self.events, without.constraints, judged, self.now)
        return without, judged, notes

    def notes(self) -> dict[int, list[Finding]]:
        """Return the findings on each event that do not depend on a plan."""
        total_pc = math.fsum(self.pcs_below_red.values())
        unclear = [each for each in self.evidence if each.is_flown is None]
        pcs, satellite = self.main_contributors, self.satellite
        return {
            event.id: [*event_findings(event, pcs, total_pc, unclear, satellite, self.now)]
            for event in self.events
        }

    def findings_in(self, solution: Solution) -> dict[int, list[Finding]]:
        """Gather a solution's findings by event.

        "No maneuver needed" is dropped, since another message of the event may need one.
        """
        by_event = defaultdict[int, list[Finding]](list)
        for assessment, findings in solution.findings.items():
            constraint = self.constraints[assessment]
            if constraint.calls_for_plan or (solution.plan and constraint.is_scheduled):
                by_event[constraint.event_id] += (
                    f for f in findings if f.code is not Code.NO_MANEUVER_NEEDED
                )
        return by_event

    def worst_constraints(self, plan: Plan) -> dict[int, Constraint]:
        """Return, by event, the worst constraint that a plan was judged by. Cleared come first."""

        def severity(constraint: Constraint) -> tuple[bool, bool, bool, float]:
            assessment = constraint.assessment
            is_cleared, pc = assessment in plan.cleared, assessment.pc or 0.0
            is_watched = constraint.requirement is Requirement.WATCH
            return is_cleared, constraint.is_scheduled, not is_watched, pc

        worst: dict[int, Constraint] = {}
        judged = [self.constraints[assessment] for assessment in plan.effects]
        for constraint in sorted(judged, key=severity, reverse=True):
            worst.setdefault(constraint.event_id, constraint)
        return worst

    def ephemeris(self, plan: Plan | None, maneuver: Maneuver | None) -> Ephemeris:
        """Fly the schedule, and a maneuver if there is one. `plan` only chooses the `origin`."""
        key = self.origin(plan), maneuver
        if key not in self._ephemerides:
            origins, others = self._origin_states(plan), self.states_to_join
            self._ephemerides[key] = scheduled_ephemeris(origins, self.schedule, maneuver, others)
        return self._ephemerides[key]

    def label(self, plan: Plan) -> str:
        return scheduled_label(self._origin_states(plan), self.schedule, plan.maneuver)

    def origin(self, plan: Plan | None) -> Constraint:
        """Return the constraint whose message an ephemeris starts from."""
        return _sort_by_preference(self.constraints, plan)[0]

    def plan_warnings(self, plan: Plan) -> Iterator[Finding]:
        if (origin := self.origin(plan)).has_unknown_burns:
            name = origin.sent.case.primary.ephemeris_name
            yield error(
                Code.PLAN_ON_CANDIDATE,
                f"The plan starts from the candidate orbit {name}, as no message gives another. "
                "It is right only if that orbit's burns are flown too.",
            )
        unread = [event.id for event in self.events if event.is_unknown and not event.constraints]
        if unread:
            yield warning(
                Code.EVENT_NOT_CHECKED,
                f"The plan could not be checked against the events {unread}.",
            )

    def requested_events(self, event_ids: Collection[int]) -> set[int]:
        """Return what to clear, beside the reds, when a person asks for a plan for these events.

        That is each of them with a red later pass, and all `main_contributors` if any is named.
        """
        named = (each for each in self.events if each.id in event_ids)
        asked = {e.id for e in named if any(f.code is Code.OTHER_PASS_RED for f in e.red_passes)}
        if self.main_contributors.keys() & event_ids:
            return asked.union(self.main_contributors)
        return asked

    def assessments_to_clear(self, event_ids: Collection[int]) -> list[Assessment]:
        """Return the assessments of some events that a maneuver can be asked to clear."""
        return [
            assessment
            for assessment, each in self.constraints.items()
            if each.event_id in event_ids and not obstacle_to_planning(assessment, self.now)
            if each.is_on_real_orbit or each.requirement is Requirement.CLEAR_IF_POSSIBLE
        ]

    @cached_property
    def evidence(self) -> list[Evidence]:
        """What the messages and the orbit file show of the burns that have ended."""
        sent = (a for e in self.events for m, a in e.assessments.items() if not m.misdated)
        states, of_file = [each.case.satellite_state for each in sent], None
        orbit = self.fleet.orbits.get(self.satellite.catalog_number)
        if orbit and not orbit.is_rough:
            weather = self.fleet.space_weather
            of_file = SatelliteState.on_own_orbit(self.satellite, orbit, weather, self.now)
        return [*evidence_of_burns(self.schedule, states, of_file, self.now)]

    @cached_property
    def states_to_join(self) -> list[SatelliteState]:
        """Our satellite's states, as the messages give them, that an ephemeris may pass through."""
        return [
            sent.case.satellite_state
            for event in self.events
            for message, sent in event.assessments.items()
            if sent.case.satellite.catalog_number == self.satellite.catalog_number
            if message in messages_to_join(event.event, object_key(sent.case.primary))
        ]

    @cached_property
    def pcs_below_red(self) -> dict[int, float]:
        return {**self.other_pcs, **pcs_below_red(self.events, self.now)}

    @cached_property
    def main_contributors(self) -> dict[int, float]:
        """The Pcs that add most, if the events that are not red together exceed the threshold."""
        return main_contributors(self.pcs_below_red, self.satellite)

    @cached_property
    def constraints(self) -> dict[Assessment, Constraint]:
        """The constraints by assessment, sorted so that the order of arrival does not matter."""
        constraints = [
            each
            for event in self.events
            for each in (*event.constraints, *self._constraints_if_neighbor_moves(event))
            if not (
                self.ignore_clean_answers_to
                and each.is_clean_answer_to(self.ignore_clean_answers_to)
            )
        ]
        constraints += _constraints_from_unrecorded_plans(constraints)
        constraints.sort(key=lambda each: (each.assessment.tca, each.message.fingerprint))
        left_out = {event.id: event.left_out for event in self.events}
        prepared = (
            replace(e, assessment=self._prepare_for_planning(e.assessment, left_out[e.event_id]))
            for e in constraints
        )
        return {each.assessment: each for each in prepared}

    @property
    def requirements(self) -> dict[Assessment, Requirement]:
        return {assessment: each.requirement for assessment, each in self.constraints.items()}

    @cached_property
    def _ephemerides(self) -> dict[tuple[Constraint, Maneuver | None], Ephemeris]:
        """A cache of the ephemerides flown for scans, one of which is then published."""
        return {}

    @property
    def _scanner(self) -> Scanner | None:
        catalog = self.fleet.catalog
        return Scanner(catalog, self.fleet, self.ephemeris) if catalog else None

    def _origin_states(self, plan: Plan | None) -> list[SatelliteState]:
        first, *others = _sort_by_preference(self.constraints, plan)
        as_good = (e for e in others if e.has_known_purpose or not first.has_known_purpose)
        usable = (first, *(each for each in as_good if not each.has_unknown_burns))
        return [
            replace(sent.case.satellite_state, now=self.now)
            for sent in dict.fromkeys(e.sent for e in usable)
        ]

    def _constraints_if_neighbor_moves(self, event: AssessedEvent) -> Iterator[Constraint]:
        """Allow for our other satellite's open proposal, which may or may not be approved."""
        for each in event.constraints:
            case = each.sent.case
            proposed = self.neighbors.get(case.secondary.catalog_number or -1, ())
            if proposed and each.is_on_real_orbit and each.is_scheduled:
                approved = (replace(burn, state=BurnState.APPROVED) for burn in proposed)
                theirs = case.secondary_schedule.with_burns(approved)
                needed = (
                    Requirement.HOLD_AT_TARGET if each.calls_for_plan else Requirement.DO_NOT_WORSEN
                )
                for moved in event.reassess_with(each, case.schedule, theirs):
                    yield replace(each, assessment=moved, requirement=needed, is_scheduled=False)

    @cached_property
    def _barred_maneuvers(self) -> list[tuple[Maneuver, str]]:
        """The maneuvers whose times no plan may use, and why."""
        on_board = (burn for burn in self.schedule.burns if burn.on_board)
        return [
            *((each, "a rejected proposal") for each in self.rejected),
            *((burn.maneuver, f"burn {burn.id}, which is still on board") for burn in on_board),
        ]

    def _prepare_for_planning(self, assessment: Assessment, left_out: Correction) -> Assessment:
        """Return a copy whose case has our "now", both objects' burns, and the barred times."""
        case, own = assessment.case, assessment.on_own_orbit
        margin_s = period_s(case.primary.state_eme2000) / 4
        barred = tuple(
            Blackout(each.start - margin_s, each.avoidance_end + margin_s, reason)
            for each, reason in (self._barred_maneuvers if math.isfinite(margin_s) else ())
        )
        case = replace(
            case,
            now=self.now,
            burns=Correction(case.schedule.maneuvers).less(left_out).add,
            secondary_burns=case.secondary_schedule.maneuvers,
            options=replace(case.options, barred=barred) if barred else case.options,
        )
        return replace(
            assessment, case=case, on_own_orbit=own and self._prepare_for_planning(own, left_out)
        )


def _sort_by_preference(
    constraints: Mapping[Assessment, Constraint], plan: Plan | None
) -> list[Constraint]:
    """Sort by fitness to start an ephemeris from. A candidate orbit is the last resort."""

    def preference(constraint: Constraint) -> tuple[bool, ...]:
        return (
            not constraint.has_unknown_burns,
            constraint.is_on_real_orbit and constraint.name.basis is not Basis.CANDIDATE,
            constraint.has_known_purpose,
            plan is not None and constraint.assessment in plan.cleared,
            constraint.requirement is not Requirement.WATCH,
            constraint.name.basis is Basis.OPERATIONAL,
        )

    return sorted(constraints.values(), key=preference, reverse=True)


def _constraints_from_unrecorded_plans(constraints: Sequence[Constraint]) -> Iterator[Constraint]:
    """Turn each red answer to a plan that is not on record into a constraint.

    The plan's burns are unknown, so the answer's other object is set against the orbit with no
    maneuver.
    """
    answers = [e for e in constraints if e.calls_for_plan and e.name.label and e.has_unknown_burns]
    origin = next((e for e in constraints if e.is_on_real_orbit and not e.has_unknown_burns), None)
    if origin is None:
        return
    for answer in answers:
        case = answer.assessment.case
        with suppress(CalculationError):
            state = coasting_state(origin.assessment.case.satellite_state, case.conjunction.tca)
            if math.dist(state[:3], case.primary.state_eme2000[:3]) < _FURTHEST_M:
                unburnt = reassess_with_state(answer.assessment, state)
                yield replace(answer, assessment=unburnt, requirement=Requirement.HOLD_AT_TARGET)
