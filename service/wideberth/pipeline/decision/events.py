"""From an event's threads to what a plan must do about each.

Every plan comes on top of the schedule, so each message is first recomputed for the scheduled
orbit. A red re-screening CDM is then usually no longer red, as only the proposed burn led into that
conjunction. It stays as a constraint, so that the next plan does not lead there too.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wideberth.events import (
    Basis,
    EphemerisName,
    Event,
    Message,
    ScreenedOrbit,
    ThreadRole,
    read_name,
)
from wideberth.events.burns import answered_plan, basis_of, burn_keys
from wideberth.events.rule import LEVEL_RANKS
from wideberth.findings import Code, Finding, warning
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment, worst_of
from wideberth.pipeline.decision.recast import fly_schedules
from wideberth.pipeline.identity import object_key, screened_orbit_of
from wideberth.pipeline.propose.passes.red_passes import red_pass_findings
from wideberth.pipeline.propose.threats import Requirement
from wideberth.risk.level import Level
from wideberth.schedule import Correction, Schedule, ScheduledBurn

_MOST_ALONE = 3  # of several burns in doubt, the last few are also reversed one at a time


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    """One message on one possible orbit, and what a plan must do about it."""

    event_id: int
    message: Message
    sent: Assessment  # of the message as it was sent
    assessment: Assessment  # with the burns that both objects are taken to fly
    requirement: Requirement
    is_scheduled: bool = True  # False if it supposes other burns than the scheduled ones

    @property
    def calls_for_plan(self) -> bool:
        return self.assessment.needs_maneuver and self.requirement.causes_a_plan

    @property
    def is_on_real_orbit(self) -> bool:
        """Whether the orbit is known to be real, and not a candidate or a supposition."""
        return self.requirement in (Requirement.CLEAR, Requirement.DO_NOT_WORSEN)

    @property
    def supposes_failure(self) -> bool:
        """Whether it takes a burn that has ended, and that nobody has confirmed, as not flown."""
        return self.requirement is Requirement.WATCH and not self.is_scheduled

    @property
    def name(self) -> EphemerisName:
        return read_name(self.sent.case.primary.ephemeris_name)

    @property
    def has_known_purpose(self) -> bool:
        return self.message.has_known_purpose_for(object_key(self.sent.case.primary))

    def is_clean_answer_to(self, label: str) -> bool:
        return self.requirement is Requirement.WATCH and self.name.label == label

    @property
    def has_unknown_burns(self) -> bool:
        """Whether our satellite is on a candidate orbit, whose burns we could not take out."""
        if label := self.name.label:
            return label not in self.sent.case.schedule.publications
        return self.name.basis is Basis.CANDIDATE and not self.name.coast_label


@dataclass(frozen=True, slots=True)
class RecomputedMessage:
    """A message recomputed with the scheduled burns. It may raise its event's level."""

    original: Message
    message: Message
    assessment: Assessment


@dataclass(frozen=True, eq=False)
class AssessedEvent:
    """An event as one satellite of ours sees it."""

    id: int
    event: Event
    # Each of `messages_for_planning`, assessed as it was sent. Set-aside messages are missing.
    assessments: Mapping[Message, Assessment]
    is_ours_to_clear: bool = True  # if not, the other object is ours too, and moves
    remarks: tuple[Finding, ...] = ()
    # Scheduled burns that are left out, so that an approved plan can be judged again.
    left_out: Correction = Correction()  # noqa: RUF009

    @cached_property
    def constraints(self) -> list[Constraint]:
        event = self.event
        has_real = any(not event.is_candidate(message) for message in event.counting)
        constraints: list[Constraint] = []
        for message in (each for each in messages_for_planning(event) if each in self.assessments):
            is_answer = event.roles[message] is ThreadRole.ANSWER
            if message.needs_maneuver or not (is_answer and has_real):
                constraints += self._constraints_of(message)
        return constraints

    @property
    def is_unknown(self) -> bool:
        levels = [each.assessment.level for each in self.constraints if each.is_on_real_orbit]
        return Level.UNKNOWN in (*levels, *(message.level for message in self.event.counting))

    @property
    def scheduled(self) -> list[Assessment]:
        """The assessments of the real orbits, if every burn goes as scheduled."""
        real = (each for each in self.constraints if each.is_on_real_orbit)
        return [each.assessment for each in real if each.is_scheduled]

    @cached_property
    def red_passes(self) -> tuple[Finding, ...]:
        """The findings on the pair's later passes, if the event is not red itself."""
        worst = worst_of(self.scheduled) if self.scheduled else None
        return red_pass_findings(worst) if worst and not worst.needs_maneuver else ()

    def recomputed(self) -> Iterator[RecomputedMessage]:
        """Yield the recomputed messages to store beside those that were sent.

        One is needed if the schedule makes a message red or unknown, or to supersede an earlier
        recomputed message.
        """
        has_earlier = any(message.recomputed for message in self.event.roles)
        for message, sent in self.assessments.items():
            own = [each for each in self.constraints if each.message is message]
            real = [e.assessment for e in own if e.is_scheduled or e.requirement.causes_a_plan]
            if real and not self._is_what_if(message):
                worst = worst_of(real)
                is_answer = self.event.roles[message] is ThreadRole.ANSWER
                rank = LEVEL_RANKS[worst.level]
                differs = worst is not sent or is_answer or rank > LEVEL_RANKS[message.level]
                if differs and (has_earlier or rank >= LEVEL_RANKS[Level.UNKNOWN]):
                    yield _make_recomputed_message(message, sent, worst)
                if not worst.needs_maneuver:
                    yield from self._recompute_if_burns_failed(message, own)

    def reassess_with(
        self, constraint: Constraint, ours: Schedule, theirs: Schedule
    ) -> list[Assessment]:
        """Assess a constraint's message with other schedules. Return only results that differ."""
        sent, case = constraint.sent, constraint.sent.case.with_schedules(ours, theirs)
        sent = assess(case) if sent.on_own_orbit else replace(sent, case=case)
        known = _miss_distances_m(constraint.assessment)
        reassessed = fly_schedules(sent, self.left_out)
        return [each for each in reassessed if _miss_distances_m(each) != known]

    def _recompute_if_burns_failed(
        self, message: Message, constraints: Sequence[Constraint]
    ) -> Iterator[RecomputedMessage]:
        """Keep an event red until the burn that clears it is confirmed."""
        if_failed = (each.assessment for each in constraints if each.supposes_failure)
        reds = [assessment for assessment in if_failed if assessment.needs_maneuver]
        if reds and not self.event.needs_maneuver:
            sent = self.assessments[message]
            yield _make_recomputed_message(message, sent, worst_of(reds), has_failed=True)

    def _constraints_of(self, message: Message) -> Iterator[Constraint]:
        sent = self.assessments[message]
        scheduled = [
            Constraint(self.id, message, sent, moved, self._requirement_for(message, moved))
            for moved in fly_schedules(sent, self.left_out)
        ]
        yield from scheduled
        first = scheduled[0]
        if first.is_on_real_orbit or self.event.roles[message] is ThreadRole.ANSWER:
            for ours, theirs, requirement in _alternative_schedules(sent):
                other_moves = not self.is_ours_to_clear and requirement.causes_a_plan
                needed = Requirement.DO_NOT_WORSEN if other_moves else requirement
                for moved in self.reassess_with(first, ours, theirs):
                    yield replace(first, assessment=moved, requirement=needed, is_scheduled=False)

    def _requirement_for(self, message: Message, scheduled: Assessment) -> Requirement:
        if self.event.roles[message] is ThreadRole.ANSWER and not scheduled.needs_maneuver:
            is_red = self.assessments[message].needs_maneuver
            return Requirement.HOLD_AT_TARGET if is_red else Requirement.WATCH
        if not self.is_ours_to_clear:
            return Requirement.DO_NOT_WORSEN
        is_guess = message.misdated or self._is_what_if(message)
        return Requirement.CLEAR_IF_POSSIBLE if is_guess else Requirement.CLEAR

    def _is_what_if(self, message: Message) -> bool:
        """Tell whether a message is about a candidate orbit whose burns are not on record."""
        schedules = self.event.schedules
        return any(
            basis_of(orbit, message.tca, schedules) is Basis.CANDIDATE
            and not (orbit.name.coast_label or answered_plan(orbit, schedules))
            for orbit in message.orbits
        )


def messages_for_planning(event: Event) -> list[Message]:
    """Return the messages of an event that a plan must allow for."""
    roles = ThreadRole.DECIDES, ThreadRole.COUNTS, ThreadRole.BEFORE_BURN, ThreadRole.ANSWER
    return [message for message in event.with_roles(*roles) if not message.recomputed]


def reassess_with_schedule(sent: Assessment) -> Assessment:
    """Return a lone message's assessment with the scheduled burns, if they raise its level."""
    worst = worst_of(fly_schedules(sent))
    is_raised = LEVEL_RANKS[worst.level] > LEVEL_RANKS[sent.level]
    return _mark_as_recomputed(sent, worst) if is_raised else sent


def _alternative_schedules(sent: Assessment) -> Iterator[tuple[Schedule, Schedule, Requirement]]:
    """Yield the other ways that the two schedules may go, each with its requirement on a plan."""
    case = sent.case
    ours, theirs, tca = case.schedule, case.secondary_schedule, case.conjunction.tca
    for burns, requirement in _doubted_burn_sets(ours.before(tca), case.now):
        yield ours.reversing(burns), theirs, requirement
    for burns, requirement in _doubted_burn_sets(theirs.before(tca), case.now):
        yield ours, theirs.reversing(burns), requirement


def _doubted_burn_sets(
    burns: Sequence[ScheduledBurn], now: Epoch
) -> Iterator[tuple[list[ScheduledBurn], Requirement]]:
    """Yield the sets of burns that may have gone, or may go, against their record."""
    if disputed := [burn for burn in burns if burn.dispute]:
        yield disputed, Requirement.CLEAR
    on_board = _all_and_each([burn for burn in burns if burn.on_board])
    for flown in on_board:
        yield flown, Requirement.CLEAR_IF_POSSIBLE
    for failed in _all_and_each([burn for burn in burns if burn.awaits_confirmation(now)]):
        for flown in ([], *on_board):
            yield [*failed, *flown], Requirement.WATCH


def _all_and_each(burns: list[ScheduledBurn]) -> list[list[ScheduledBurn]]:
    alone = [[burn] for burn in burns[-_MOST_ALONE:]]
    return [burns, *alone] if len(burns) > 1 else alone


def _miss_distances_m(assessment: Assessment) -> Sequence[float]:
    return [
        round(each.miss_distance_m, 2) for each in (assessment, assessment.on_own_orbit) if each
    ]


def _mark_as_recomputed(
    sent: Assessment, worst: Assessment, has_failed: bool = False
) -> Assessment:
    """Add a finding that the figures are ours, unless they are the message's own."""
    if worst is sent:
        return sent
    pc = "unknown" if sent.pc is None else f"{sent.pc:.1e}"
    text = "These figures are ours, with the burns that will be flown and no others."
    if has_failed:
        text = "These figures are ours, in case a burn that is not yet confirmed was not flown."
    note = warning(Code.RECOMPUTED, f"{text} The message as it was sent has Pc {pc}.")
    return replace(worst, findings=(*worst.findings, note))


def _make_recomputed_message(
    original: Message, sent: Assessment, worst: Assessment, has_failed: bool = False
) -> RecomputedMessage:
    case = sent.case
    known = {orbit.object_key: orbit for orbit in original.orbits}

    def orbit_with_burns(body: SpaceObject, schedule: Schedule) -> ScreenedOrbit:
        orbit = known.get(object_key(body)) or screened_orbit_of(body)
        return replace(orbit, burns=burn_keys(schedule, original.tca, has_failed))

    ours = orbit_with_burns(case.primary, case.schedule)
    theirs = orbit_with_burns(case.secondary, case.secondary_schedule)
    message = replace(
        original,
        orbits=(ours, theirs),
        level=worst.level,
        pc=worst.pc,
        miss_distance_m=worst.riskier.miss_distance_m,
        needs_maneuver=worst.needs_maneuver,
    )
    return RecomputedMessage(original, message, _mark_as_recomputed(sent, worst, has_failed))
