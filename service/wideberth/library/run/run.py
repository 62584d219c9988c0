"""Steps 3 to 5 for a run of assessed messages: one plan for each satellite."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from wideberth.events import Message, ThreadRole, answers_to, remarks_on, standing_of
from wideberth.events.rule import RANKS
from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import Refusal
from wideberth.library.batch.assessor import message_result
from wideberth.library.result import Result
from wideberth.library.run.ephemeris_files import Published, Publisher
from wideberth.library.run.events import RunEvent, events_of_run
from wideberth.library.run.group import Group, groups_of
from wideberth.library.run.replay import replay_plans
from wideberth.library.run.report_file import report
from wideberth.library.run.trade_space_files import Plotted
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.result import refusal_result
from wideberth.pipeline.assess.threads import labels_in, rescreening_remark
from wideberth.pipeline.decision import Constraint
from wideberth.pipeline.forecast.result import with_forecast
from wideberth.pipeline.propose.plan import Solution
from wideberth.pipeline.propose.requirement import Requirement
from wideberth.pipeline.propose.result import plan_result
from wideberth.results.screening import RunEventResult, RunRescreeningResult, ScreeningResult


class Run:
    """Messages that are screened together. `present` is the clock's time unless `now` is given."""

    def __init__(
        self,
        assessments: list[Assessment],
        fleet: Fleet,
        publisher: Publisher | None,
        now: Epoch | None,
        present: Epoch,
    ):
        self._publisher, self._now = publisher, now
        checked = replay_plans(assessments, fleet, present)
        self._checked = dict(zip(assessments, checked, strict=True))
        self._all = events_of_run(checked, fleet, present)
        self._events = {each: event for event in self._all for each in event.messages}
        groups = groups_of(self._all, fleet, publisher)
        self._groups = {side: group for group in groups for side in group.alone.events}
        self._ready: dict[Message, ScreeningResult] = {}

    def result(self, assessment: Assessment) -> ScreeningResult:
        """A report needs all of its event's results, so the others are kept until their turn."""
        event = self._events[self._checked[assessment]]
        message = event.messages[self._checked[assessment]]
        if self._publisher is None or not self._publisher.reports:
            return self._result(event, message)
        if message not in self._ready:
            self._ready |= self._reported(event, self._publisher)
        return self._ready.pop(message)

    def _reported(self, event: RunEvent, publisher: Publisher) -> dict[Message, ScreeningResult]:
        results = {message: self._result(event, message) for message in event.messages.values()}
        originals = {each.message: each.original for each in event.recomputed}
        deciding = next(iter(event.event.roles))
        shown = {message: _shown(event, message) for message in results}
        worst, group = shown[originals.get(deciding, deciding)], self._groups.get(event.sides[0])
        space = group.space if group and worst.needs_maneuver else None
        by_assessment = {shown[message]: each for message, each in results.items()}
        written = report(publisher.out_folder, worst, by_assessment, space)
        return {
            message: replace(
                each, report_files=written.files, findings=[*each.findings, *written.findings]
            )
            for message, each in results.items()
        }

    def _result(self, event: RunEvent, message: Message) -> ScreeningResult:
        sent, shown = event.sides[0].assessments[message], _shown(event, message)
        threads, group = event.event.threads(), self._groups.get(event.sides[0])
        findings = [*_on_its_part(event, message, shown), *remarks_on(threads)]
        files, plots, maneuver, rescreening = Published(), Plotted(), None, None
        now, deadline = sent.case.now, None
        if group and any(each.sent is sent for each in event.sides[0].constraints):
            (situation, solution), now = group.planned, group.alone.now
            findings += group.notes[event.sides[0].id]
            files = group.files(sent)
            theirs = (each for each in situation.constraints.values() if each.sent is sent)
            if constraint := max(theirs, key=lambda each: each.calls_for_plan, default=None):
                planned = constraint.assessment
                findings += _of_planner(solution.findings[planned], event, message)
                plots = group.plots(planned)
                if solution.plan and _is_served(constraint, solution):
                    maneuver = plan_result(solution.plan, solution.alternatives, planned)
                    deadline, rescreening = solution.plan.deadline, self._rescreening(group)
                    findings += situation.doubts_about(solution.plan)
        findings = [*shown.findings, *findings, *files.findings, *plots.findings]
        findings = [*dict.fromkeys(findings)]
        actionable = all(each.actionable for each in findings)
        assessed = message_result(shown, now, self._now)
        result = ScreeningResult(
            **vars(replace(assessed, findings=findings, actionable=actionable)),
            thread=event.event.thread_of(message),
            event=RunEventResult(
                level=event.event.level, role=event.event.roles[message], threads=threads
            ),
            maneuver=maneuver,
            rescreening=rescreening,
            ephemeris_files=list(files.ephemerides),
            no_burn_ephemeris_files=list(files.no_burn_ephemerides),
            maneuver_files=list(files.maneuvers),
            plot_files=list(plots.files),
            report_files=[],
        )
        return with_forecast(result, shown, deadline)

    def _rescreening(self, group: Group) -> RunRescreeningResult | None:
        if (label := group.label) is None:
            return None
        situation, solution = group.planned
        cleared = {
            e.event_id for e in situation.constraints.values() if solution.clears(e.assessment)
        }
        events = {each.sides[0].id: each.event for each in self._all}
        answers = {key: answers_to(label, event.roles) for key, event in events.items()}
        return RunRescreeningResult(
            label=label, standing=standing_of(label, answers, events, cleared)
        )


def screened(
    items: Iterable[Assessment | Refusal],
    fleet: Fleet,
    publisher: Publisher | None,
    now: Epoch | None,
    present: Epoch,
) -> Iterator[Result]:
    """Yield results in the order of the messages, once all have been assessed."""
    everything = list(items)
    assessments = [item for item in everything if isinstance(item, Assessment)]
    run = Run(assessments, fleet, publisher, now, present)
    for item in everything:
        yield Result(refusal_result(item) if isinstance(item, Refusal) else run.result(item))


def _shown(in_run: RunEvent, message: Message) -> Assessment:
    """Show a message from the mover's side, with the scheduled burns if they raise its level."""
    sent = in_run.sides[0].assessments[message]
    if in_run.event.roles[message] is ThreadRole.ANSWER:
        return sent
    ours = (each.assessment for each in in_run.recomputed if each.original is message)
    return max((sent, *ours), key=lambda each: RANKS[each.level])


def _is_served(constraint: Constraint, solution: Solution) -> bool:
    is_judged = solution.plan is not None and constraint.assessment in solution.plan.outcomes
    is_learnt = constraint.requirement is Requirement.HOLD_AT_TARGET and is_judged
    return is_learnt or solution.clears(constraint.assessment)


def _on_its_part(in_run: RunEvent, message: Message, shown: Assessment) -> Iterator[Finding]:
    """Say why a message's own level is not the last word."""
    event, role = in_run.event, in_run.event.roles[message]
    yield from map(rescreening_remark, labels_in(shown.case))
    if role in (ThreadRole.SUPERSEDED, ThreadRole.LAPSED):
        newer = event.successor_of(message)
        text = f"No maneuver is planned from this message: {newer.source} is newer, and is"
        yield info(Code.MESSAGE_SUPERSEDED, f"{text} {newer.level}.")
    elif (worst := event.deciding) and RANKS[worst.level] > RANKS[shown.level]:
        text = f"The event is {worst.level}, by {event.thread_of(worst)}."
        yield warning(Code.OTHER_THREAD_DECIDES, f"{text} This message does not lower that.")


def _of_planner(findings: Iterable[Finding], event: RunEvent, message: Message) -> list[Finding]:
    """Leave out "no need" where another message of the event has one, or a plan failed on it."""
    is_red = event.event.needs_maneuver or message.needs_maneuver
    unsaid = (Code.NO_MANEUVER_NEEDED, Code.MANEUVER_FOR_OTHER_EVENT) if is_red else ()
    return [finding for finding in findings if finding.code not in unsaid]
