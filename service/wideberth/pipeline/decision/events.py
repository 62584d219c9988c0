"""From an event's threads to what a plan must do about each.

Every plan comes on top of the schedule, so each message is first recast onto that orbit. A
re-screening thereby gives a conjunction that only the failed burn would have met, and that its
successor must avoid.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wideberth.events import Basis, EphemerisName, Event, Message, ThreadRole, read_name
from wideberth.events.burns import answered_plan, basis_of, burn_keys
from wideberth.events.rule import RANKS
from wideberth.findings import Code, Finding, warning
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment, worst_of
from wideberth.pipeline.decision.origins import has_known_purpose
from wideberth.pipeline.decision.recast import fly_schedules
from wideberth.pipeline.identity import object_key, orbit_in
from wideberth.pipeline.propose.passes.red_passes import red_pass_findings
from wideberth.pipeline.propose.requirement import Requirement
from wideberth.risk.level import Level
from wideberth.schedule import Correction, Schedule, ScheduledBurn

_MOST_ALONE = 3  # of several burns in doubt, the last few are also reversed one at a time


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    event_id: int
    message: Message
    sent: Assessment
    assessment: Assessment  # with the burns that both objects are taken to fly
    requirement: Requirement
    is_scheduled: bool = True  # if not, it supposes that some burn goes otherwise

    @property
    def calls_for_plan(self) -> bool:
        return self.assessment.needs_maneuver and self.requirement.causes_a_plan

    @property
    def is_firm(self) -> bool:
        """Whether it is about an orbit that is known to be real."""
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
        return has_known_purpose(self.message, object_key(self.sent.case.primary))

    def is_clean_answer_to(self, label: str) -> bool:
        return self.requirement is Requirement.WATCH and self.name.label == label

    @property
    def has_unknown_burns(self) -> bool:
        """Whether our satellite is on a candidate orbit, whose burns we could not take out."""
        if label := self.name.label:
            return label not in self.sent.case.schedule.publications
        return self.name.basis is Basis.CANDIDATE and not self.name.coast_label


@dataclass(frozen=True, slots=True)
class Recomputed:
    """A message as it reads with the schedule. It may raise its event's level."""

    original: Message
    message: Message
    assessment: Assessment


def heard_in(event: Event) -> list[Message]:
    """Return the messages that bear on a plan."""
    roles = ThreadRole.DECIDES, ThreadRole.COUNTS, ThreadRole.BEFORE_BURN, ThreadRole.ANSWER
    return [message for message in event.playing(*roles) if not message.recomputed]


@dataclass(frozen=True, eq=False)
class AssessedEvent:
    """An event as one satellite of ours sees it."""

    id: int
    event: Event
    assessments: Mapping[Message, Assessment]  # as sent; of every message heard that can be read
    is_ours_to_clear: bool = True  # if not, the other object is ours too, and moves
    remarks: tuple[Finding, ...] = ()
    less: Correction = Correction()  # noqa: RUF009 - scheduled burns that are left out, to judge them

    @cached_property
    def constraints(self) -> list[Constraint]:
        event = self.event
        has_real = any(not event.is_candidate(message) for message in event.counting)
        found: list[Constraint] = []
        for message in (each for each in heard_in(event) if each in self.assessments):
            is_answer = event.roles[message] is ThreadRole.ANSWER
            if message.needs_maneuver or not (is_answer and has_real):
                found += self._constraints_of(message)
        return found

    @property
    def is_unknown(self) -> bool:
        levels = [each.assessment.level for each in self.constraints if each.is_firm]
        return Level.UNKNOWN in (*levels, *(message.level for message in self.event.counting))

    @property
    def scheduled(self) -> list[Assessment]:
        """What the real messages give if every burn goes as the schedule has it."""
        return [each.assessment for each in self.constraints if each.is_scheduled and each.is_firm]

    @cached_property
    def red_passes(self) -> tuple[Finding, ...]:
        """What there is to say of the later passes of an event that is not red itself."""
        worst = worst_of(self.scheduled) if self.scheduled else None
        return red_pass_findings(worst) if worst and not worst.needs_maneuver else ()

    def recomputed(self) -> Iterator[Recomputed]:
        """Yield what must stand beside the messages as sent: a red, or an earlier red's end."""
        has_earlier = any(message.recomputed for message in self.event.roles)
        for message, sent in self.assessments.items():
            theirs = [each for each in self.constraints if each.message is message]
            real = [e.assessment for e in theirs if e.is_scheduled or e.requirement.causes_a_plan]
            if real and not self._is_what_if(message):
                worst = worst_of(real)
                is_answer = self.event.roles[message] is ThreadRole.ANSWER
                is_news = (
                    worst is not sent or is_answer or RANKS[worst.level] > RANKS[message.level]
                )
                if is_news and (has_earlier or RANKS[worst.level] >= RANKS[Level.UNKNOWN]):
                    yield _recomputed(message, sent, worst)
                if not worst.needs_maneuver:
                    yield from self._if_unconfirmed_burns_failed(message, theirs)

    def supposing(self, like: Constraint, ours: Schedule, theirs: Schedule) -> list[Assessment]:
        """Return a message as it would read with other schedules, where that differs."""
        sent, case = like.sent, like.sent.case.with_schedules(ours, theirs)
        sent = assess(case) if sent.on_own_orbit else replace(sent, case=case)
        known = _misses(like.assessment)
        return [each for each in fly_schedules(sent, self.less) if _misses(each) != known]

    def _if_unconfirmed_burns_failed(
        self, message: Message, constraints: Sequence[Constraint]
    ) -> Iterator[Recomputed]:
        """An event that only an unconfirmed burn has cleared is red until that is confirmed."""
        reds = [
            e.assessment for e in constraints if e.supposes_failure and e.assessment.needs_maneuver
        ]
        if reds and not self.event.needs_maneuver:
            yield _recomputed(message, self.assessments[message], worst_of(reds), has_failed=True)

    def _constraints_of(self, message: Message) -> Iterator[Constraint]:
        sent = self.assessments[message]
        readings = [
            Constraint(self.id, message, sent, each, self._requirement(message, each))
            for each in fly_schedules(sent, self.less)
        ]
        yield from readings
        if (first := readings[0]).is_firm or self.event.roles[message] is ThreadRole.ANSWER:
            for ours, theirs, requirement in _doubts(sent):
                is_lighter = not self.is_ours_to_clear and requirement.causes_a_plan
                asked = Requirement.DO_NOT_WORSEN if is_lighter else requirement
                for each in self.supposing(first, ours, theirs):
                    yield replace(first, assessment=each, requirement=asked, is_scheduled=False)

    def _requirement(self, message: Message, scheduled: Assessment) -> Requirement:
        if self.event.roles[message] is ThreadRole.ANSWER and not scheduled.needs_maneuver:
            is_red = self.assessments[message].needs_maneuver
            return Requirement.HOLD_AT_TARGET if is_red else Requirement.WATCH
        if not self.is_ours_to_clear:
            return Requirement.DO_NOT_WORSEN
        is_guess = message.misdated or self._is_what_if(message)
        return Requirement.CLEAR_IF_POSSIBLE if is_guess else Requirement.CLEAR

    def _is_what_if(self, message: Message) -> bool:
        """Whether it is about a candidate orbit that is not on record, so stays a candidate."""
        schedules = self.event.schedules
        return any(
            basis_of(orbit, message.tca, schedules) is Basis.CANDIDATE
            and not (orbit.name.coast_label or answered_plan(orbit, schedules))
            for orbit in message.orbits
        )


def _doubts(sent: Assessment) -> Iterator[tuple[Schedule, Schedule, Requirement]]:
    """Yield the other ways that the two schedules may go, and what a plan owes to each."""
    case = sent.case
    ours, theirs, tca = case.schedule, case.secondary_schedule, case.conjunction.tca
    for burns, requirement in _doubted(ours.before(tca), case.now):
        yield ours.reversing(burns), theirs, requirement
    for burns, requirement in _doubted(theirs.before(tca), case.now):
        yield ours, theirs.reversing(burns), requirement


def _doubted(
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


def _misses(assessment: Assessment) -> Sequence[float]:
    return [
        round(each.miss_distance_m, 2) for each in (assessment, assessment.on_own_orbit) if each
    ]


def at_worst(sent: Assessment) -> Assessment:
    """Return a lone message as it reads with the scheduled burns, if they raise its level."""
    worst = worst_of(fly_schedules(sent))
    return _marked(sent, worst) if RANKS[worst.level] > RANKS[sent.level] else sent


def _marked(sent: Assessment, worst: Assessment, has_failed: bool = False) -> Assessment:
    """Return the assessment with the scheduled burns, and say that its figures are ours."""
    if worst is sent:
        return sent
    pc = "unknown" if sent.pc is None else f"{sent.pc:.1e}"
    text = "These figures are ours, with the burns that will be flown and no others."
    if has_failed:
        text = "These figures are ours, in case a burn that is not yet confirmed was not flown."
    note = warning(Code.RECOMPUTED, f"{text} The message as it was sent has Pc {pc}.")
    return replace(worst, findings=(*worst.findings, note))


def _recomputed(
    original: Message, sent: Assessment, worst: Assessment, has_failed: bool = False
) -> Recomputed:
    case = sent.case
    sides = (case.primary, case.schedule), (case.secondary, case.secondary_schedule)
    known = {orbit.object_key: orbit for orbit in original.orbits}
    ours, theirs = (
        replace(
            known.get(orbit.object_key, orbit), burns=burn_keys(schedule, original.tca, has_failed)
        )
        for orbit, schedule in ((orbit_in(body), schedule) for body, schedule in sides)
    )
    message = replace(
        original,
        orbits=(ours, theirs),
        level=worst.level,
        pc=worst.pc,
        miss_distance_m=worst.riskier.miss_distance_m,
        needs_maneuver=worst.needs_maneuver,
    )
    return Recomputed(original, message, _marked(sent, worst, has_failed))
