"""All that bears on one satellite at one moment, and the three questions that are put to it."""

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
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.decision.ephemeris import (
    messages_to_join,
    scheduled_ephemeris,
    scheduled_label,
)
from wideberth.pipeline.decision.events import AssessedEvent, Constraint
from wideberth.pipeline.decision.evidence import Evidence, evidence_of_burns
from wideberth.pipeline.decision.notes import adding_up, notes_on, pcs_below_red
from wideberth.pipeline.decision.recast import arriving_at
from wideberth.pipeline.decision.review import Proposal, Review, notes_on_approved, review_of
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.initial_state import coasting_state
from wideberth.pipeline.propose import propose
from wideberth.pipeline.propose.catalog_planner import Scanner
from wideberth.pipeline.propose.evaluation import evaluate
from wideberth.pipeline.propose.manual import Impulse, manual_maneuver
from wideberth.pipeline.propose.outcomes import Passes
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.requirement import Requirement
from wideberth.pipeline.propose.scan_result import NOT_SCANNED, OF_A_SCAN
from wideberth.pipeline.propose.threats import obstacle_to_planning
from wideberth.schedule import BurnState, Correction, Schedule, ScheduledBurn

_FURTHEST_M = 300e3  # that one of our maneuvers takes a satellite within a screening's span


@dataclass(frozen=True, eq=False)
class Situation:
    satellite: Satellite
    schedule: Schedule
    events: Sequence[AssessedEvent]  # those to come
    fleet: Fleet  # with the catalogue, if there is one
    now: Epoch
    # The burns that are proposed for our other satellites, by catalogue number.
    neighbors: Mapping[int, Sequence[ScheduledBurn]] = field(default_factory=dict)
    rejected: Sequence[Maneuver] = ()  # by a person, so no plan is made for those times
    # The label of a plan whose clean answers are left out. They would shift its burn, which would
    # then no longer match the ephemeris that was screened.
    passed: str | None = None
    # The Pc of each event that is left out of `events`, since it has been judged and is not red.
    other_pcs: Mapping[int, float] = field(default_factory=dict)
    passes: Passes = field(default_factory=Passes)  # whose flights serve every plan that is judged

    @classmethod
    def of_events(cls, events: Sequence[AssessedEvent], fleet: Fleet) -> "Situation":
        """Take the satellite, its schedule and the latest "now" from the events' messages."""
        cases = [each.case for event in events for each in event.assessments.values()]
        now = max(case.now for case in cases)
        return cls(cases[0].satellite, cases[0].schedule, events, fleet, now)

    def evaluate(self, maneuver: Maneuver, event_ids: Collection[int] = ()) -> Solution:
        """Judge a maneuver on top of the schedule. It is to clear these events, and any red one."""
        aims, scanner = self.aims_in(event_ids), self._scanner
        return evaluate(maneuver, self.requirements, scanner, self.passes, aimed_at=aims)

    def typed(self, impulses: Sequence[Impulse], event_ids: Collection[int] = ()) -> Maneuver:
        """Return a person's burns as a maneuver. Those after the last event to clear are returns.

        Raises InputError if they cannot be flown even on paper, or no event can judge them.
        """
        obstacles = {each: obstacle_to_planning(each, self.now) for each in self.constraints}
        if not (judged := [each for each, obstacle in obstacles.items() if not obstacle]):
            last, obstacle = [*obstacles.items()][-1]
            cause = f"{last.case.conjunction.source}: no burn can be judged, because {obstacle}"
            raise InputError(ErrorCode.INVALID_VALUE, cause)
        reds = [each for each in judged if self.constraints[each].calls_for_plan]
        last = max([*self.aims_in(event_ids), *reds] or judged, key=lambda each: each.tca)
        return manual_maneuver(impulses, self.satellite, last.tca)

    def plan(self, event_ids: Collection[int] = (), *, scans: bool = True) -> Solution:
        """Return the least maneuver that `evaluate` passes, or else the best that there is."""
        if not self.constraints:
            return Solution(None, {})
        aims, scanner = self.aims_in(event_ids), self._scanner if scans else None
        return propose(self.requirements, scanner, self.passes, aimed_at=aims)

    def review(self, proposal: Proposal | None) -> Review:
        """Say whether an open proposal is kept, replaced or withdrawn, and why."""
        if proposal is None:
            return review_of(None, self.constraints, None, self.plan, self.now)
        asked = (
            self.asked_for(proposal.cleared) & proposal.cleared if proposal.is_requested else set()
        )
        aims = proposal.cleared if proposal.is_typed else asked
        judged = self.evaluate(proposal.maneuver, aims) if self.constraints else None
        is_in_doubt = any(each.is_unknown for each in self.events if each.id in proposal.cleared)
        return review_of(
            proposal, self.constraints, judged, lambda: self.plan(asked), self.now, is_in_doubt
        )

    def review_unscanned(self, proposal: Proposal | None) -> Review:
        """Review a proposal whose scan still holds, as neither it nor the catalogue has changed.

        The fleet has no catalogue here, so a new plan that comes of this has not been scanned.
        """
        review = self.review(proposal)
        of_scan = [each for each in proposal.findings if each.code in OF_A_SCAN] if proposal else []
        findings = {
            assessment: tuple(
                new for each in said for new in (of_scan if each is NOT_SCANNED else [each])
            )
            for assessment, said in review.solution.findings.items()
        }
        return replace(review, solution=replace(review.solution, findings=findings))

    def review_approved(
        self, proposal: Proposal
    ) -> tuple["Situation", Solution, dict[int, list[Finding]]]:
        """Judge an approved plan again. It never changes: a person is told, and may add another.

        Return the situation without it, what it does to that, and what to tell of each event.
        """
        burns = [burn for burn in self.schedule.of_proposal(proposal.id) if burn.stands]
        less = Correction(add=tuple(burn.maneuver for burn in burns))
        events = [replace(event, less=less) for event in self.events]
        without = replace(self, events=events, neighbors={})
        flown = replace(burns[0].maneuver, burns=tuple(b for m in less.add for b in m.burns))
        aims = without.aims_in(proposal.cleared)
        # A burn that is only unconfirmed counts as flown in the plan's figures.
        asked = {
            assessment: each.requirement
            for assessment, each in without.constraints.items()
            if each.is_scheduled or each.requirement is not Requirement.WATCH
        }
        judged = evaluate(flown, asked, None, self.passes, aimed_at=aims, is_approved=True)
        notes = notes_on_approved(proposal, self.events, without.constraints, judged, self.now)
        return without, judged, notes

    def notes(self) -> dict[int, list[Finding]]:
        """Return what to tell of each event, whatever is planned."""
        total_pc = math.fsum(self.pcs_below_red.values())
        unclear = [each for each in self.evidence if each.is_flown is None]
        return {
            e.id: [*notes_on(e, self.adding_up, total_pc, unclear, self.satellite, self.now)]
            for e in self.events
        }

    def findings_in(self, solution: Solution) -> dict[int, list[Finding]]:
        """Gather a solution's findings by event. Another message may need what one does not."""
        found = defaultdict[int, list[Finding]](list)
        for assessment, findings in solution.findings.items():
            each = self.constraints[assessment]
            if each.calls_for_plan or (solution.plan and each.is_scheduled):
                found[each.event_id] += (
                    f for f in findings if f.code is not Code.NO_MANEUVER_NEEDED
                )
        return found

    def worst_under(self, plan: Plan) -> dict[int, Constraint]:
        """Return the worst message of each event that a plan was judged by, the cleared first."""

        def gravity(each: Constraint) -> tuple[bool, bool, bool, float]:
            assessment, is_watched = each.assessment, each.requirement is Requirement.WATCH
            return (
                assessment in plan.cleared,
                each.is_scheduled,
                not is_watched,
                assessment.pc or 0.0,
            )

        worst: dict[int, Constraint] = {}
        for each in sorted(
            map(self.constraints.__getitem__, plan.outcomes), key=gravity, reverse=True
        ):
            worst.setdefault(each.event_id, each)
        return worst

    def ephemeris(self, plan: Plan | None, maneuver: Maneuver | None) -> Ephemeris:
        """Fly the schedule, and a maneuver if there is one, from the best state for a plan."""
        key = self.origin(plan), maneuver
        if key not in self._ephemerides:
            crafts, others = self._crafts(plan), self.crafts_to_join
            self._ephemerides[key] = scheduled_ephemeris(crafts, self.schedule, maneuver, others)
        return self._ephemerides[key]

    def label(self, plan: Plan) -> str:
        return scheduled_label(self._crafts(plan), self.schedule, plan.maneuver)

    def origin(self, plan: Plan | None) -> Constraint:
        """Return the message that an ephemeris starts from."""
        return _by_preference(self.constraints, plan)[0]

    def doubts_about(self, plan: Plan) -> Iterator[Finding]:
        if (origin := self.origin(plan)).has_unknown_burns:
            name = origin.sent.case.primary.ephemeris_name
            yield error(
                Code.PLAN_ON_CANDIDATE,
                f"The plan starts from the candidate orbit {name}, as no message gives another. "
                "It is right only if that orbit's burns are flown too.",
            )
        if unread := [
            event.id for event in self.events if event.is_unknown and not event.constraints
        ]:
            yield warning(
                Code.EVENT_NOT_CHECKED,
                f"The plan could not be checked against the events {unread}.",
            )

    def asked_for(self, event_ids: Collection[int]) -> set[int]:
        """Return the events that are not red, but are cleared if a person asks for a plan for some.

        Such an event has a red pass, or adds up with others.
        """
        named = (each for each in self.events if each.id in event_ids)
        asked = {e.id for e in named if any(f.code is Code.OTHER_PASS_RED for f in e.red_passes)}
        return asked.union(self.adding_up) if self.adding_up.keys() & event_ids else asked

    def aims_in(self, event_ids: Collection[int]) -> list[Assessment]:
        """Return the assessments of some events that a maneuver can be asked to clear."""
        return [
            assessment
            for assessment, each in self.constraints.items()
            if each.event_id in event_ids and not obstacle_to_planning(assessment, self.now)
            if each.is_firm or each.requirement is Requirement.CLEAR_IF_POSSIBLE
        ]

    @cached_property
    def evidence(self) -> list[Evidence]:
        """What the messages and the orbit file show of the burns that have ended."""
        sent = (a for e in self.events for m, a in e.assessments.items() if not m.misdated)
        orbit, weather = (
            self.fleet.orbits.get(self.satellite.catalog_number),
            self.fleet.space_weather,
        )
        file = Craft.on_own_orbit(self.satellite, orbit, weather, self.now) if orbit else None
        return [
            *evidence_of_burns(self.schedule, [each.case.craft for each in sent], file, self.now)
        ]

    @cached_property
    def crafts_to_join(self) -> list[Craft]:
        """The satellite in each message whose state an ephemeris may pass through."""
        return [
            sent.case.craft
            for each in self.events
            for message, sent in each.assessments.items()
            if sent.case.satellite.catalog_number == self.satellite.catalog_number
            if message in messages_to_join(each.event, object_key(sent.case.primary))
        ]

    @cached_property
    def pcs_below_red(self) -> dict[int, float]:
        return {**self.other_pcs, **pcs_below_red(self.events, self.now)}

    @cached_property
    def adding_up(self) -> dict[int, float]:
        """The Pc of each event that is not red, if together they are above the threshold."""
        return adding_up(self.pcs_below_red, self.satellite)

    @cached_property
    def constraints(self) -> dict[Assessment, Constraint]:
        """By the assessments that a plan speaks of, in an order that is not that of arrival."""
        found = [
            each
            for event in self.events
            for each in (*event.constraints, *self._if_neighbor_moves(event))
            if not (self.passed and each.is_clean_answer_to(self.passed))
        ]
        found += _learnt_without_record(found)
        found.sort(key=lambda each: (each.assessment.tca, each.message.fingerprint))
        less = {event.id: event.less for event in self.events}
        staged = (replace(e, assessment=self._stage(e.assessment, less[e.event_id])) for e in found)
        return {each.assessment: each for each in staged}

    @property
    def requirements(self) -> dict[Assessment, Requirement]:
        return {assessment: each.requirement for assessment, each in self.constraints.items()}

    @cached_property
    def _ephemerides(self) -> dict[tuple[Constraint, Maneuver | None], Ephemeris]:
        """Those that a scan has asked for, one of which is then published."""
        return {}

    @property
    def _scanner(self) -> Scanner | None:
        catalog = self.fleet.catalog
        return Scanner(catalog, self.fleet, self.ephemeris) if catalog else None

    def _crafts(self, plan: Plan | None) -> list[Craft]:
        first, *others = _by_preference(self.constraints, plan)
        as_good = (e for e in others if e.has_known_purpose or not first.has_known_purpose)
        usable = (first, *(each for each in as_good if not each.has_unknown_burns))
        return [
            replace(sent.case.craft, now=self.now) for sent in dict.fromkeys(e.sent for e in usable)
        ]

    def _if_neighbor_moves(self, event: AssessedEvent) -> Iterator[Constraint]:
        """Our other satellite's proposal may be approved or not, so a plan must suit both."""
        for each in event.constraints:
            case = each.sent.case
            proposed = self.neighbors.get(case.secondary.catalog_number or -1, ())
            if proposed and each.is_firm and each.is_scheduled:
                approved = (replace(burn, state=BurnState.APPROVED) for burn in proposed)
                theirs = case.secondary_schedule.with_burns(approved)
                asked = (
                    Requirement.HOLD_AT_TARGET if each.calls_for_plan else Requirement.DO_NOT_WORSEN
                )
                for moved in event.supposing(each, case.schedule, theirs):
                    yield replace(each, assessment=moved, requirement=asked, is_scheduled=False)

    @cached_property
    def _not_again(self) -> list[tuple[Maneuver, str]]:
        """The maneuvers whose times no plan may use, and why."""
        on_board = (burn for burn in self.schedule.burns if burn.on_board)
        return [
            *((each, "a rejected proposal") for each in self.rejected),
            *((burn.maneuver, f"burn {burn.id}, which is still on board") for burn in on_board),
        ]

    def _stage(self, assessment: Assessment, less: Correction) -> Assessment:
        """Tell the planners the time, the burns that both objects fly, and when not to burn."""
        case, own = assessment.case, assessment.on_own_orbit
        margin_s = period_s(case.primary.state_eme2000) / 4
        barred = tuple(
            Blackout(each.start - margin_s, each.avoidance_end + margin_s, reason)
            for each, reason in (self._not_again if math.isfinite(margin_s) else ())
        )
        case = replace(
            case,
            now=self.now,
            burns=Correction(case.schedule.maneuvers).less(less).add,
            secondary_burns=case.secondary_schedule.maneuvers,
            options=replace(case.options, barred=barred) if barred else case.options,
        )
        return replace(assessment, case=case, on_own_orbit=own and self._stage(own, less))


def _by_preference(
    constraints: Mapping[Assessment, Constraint], plan: Plan | None
) -> list[Constraint]:
    """An ephemeris never starts from a candidate if there is anything else."""

    def preference(each: Constraint) -> tuple[bool, ...]:
        return (
            not each.has_unknown_burns,
            each.is_firm and each.name.basis is not Basis.CANDIDATE,
            each.has_known_purpose,
            plan is not None and each.assessment in plan.cleared,
            each.requirement is not Requirement.WATCH,
            each.name.basis is Basis.OPERATIONAL,
        )

    return sorted(constraints.values(), key=preference, reverse=True)


def _learnt_without_record(constraints: Sequence[Constraint]) -> Iterator[Constraint]:
    """Set a red answer to a plan that is not on record against the orbit with no maneuver."""
    answers = [e for e in constraints if e.calls_for_plan and e.name.label and e.has_unknown_burns]
    origin = next((e for e in constraints if e.is_firm and not e.has_unknown_burns), None)
    for answer in answers if origin else ():
        assert origin is not None
        case = answer.assessment.case
        with suppress(CalculationError):
            state = coasting_state(origin.assessment.case.craft, case.conjunction.tca)
            if math.dist(state[:3], case.primary.state_eme2000[:3]) < _FURTHEST_M:
                unburnt = arriving_at(answer.assessment, state)
                yield replace(answer, assessment=unburnt, requirement=Requirement.HOLD_AT_TARGET)
