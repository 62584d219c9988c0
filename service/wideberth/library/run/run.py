"""Steps 3 to 5 for a run of assessed messages: one plan for each satellite."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from wideberth.events import Message, ThreadRole, answers_to, standing_of, thread_findings
from wideberth.events.rule import LEVEL_RANKS
from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import Refusal
from wideberth.library.batch.assessor import message_result
from wideberth.library.results import Result
from wideberth.library.run.events import RunEvent, group_into_events
from wideberth.library.run.files import PlotFiles, PublishedFiles, Publisher, write_report
from wideberth.library.run.group import PlanningGroup, make_planning_groups
from wideberth.library.run.replay import replay_plans
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment, labels_in, rescreening_finding
from wideberth.pipeline.assess.result import refusal_result
from wideberth.pipeline.decision import Constraint
from wideberth.pipeline.forecast.pc_forecast import with_forecast
from wideberth.pipeline.propose.plan import Solution
from wideberth.pipeline.propose.result import plan_result
from wideberth.pipeline.propose.threats import Requirement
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
        replayed = replay_plans(assessments, fleet, present)
        self._replayed = dict(zip(assessments, replayed, strict=True))
        self._events_in_order = group_into_events(replayed, fleet, present)
        self._events = {each: event for event in self._events_in_order for each in event.messages}
        groups = make_planning_groups(self._events_in_order, fleet, publisher)
        self._groups = {side: group for group in groups for side in group.own_situation.events}
        self._waiting_results: dict[Message, ScreeningResult] = {}

    def result(self, assessment: Assessment) -> ScreeningResult:
        """Return one message's result.

        A report needs all of its event's results, so the others are kept until they are asked for.
        """
        event = self._events[self._replayed[assessment]]
        message = event.messages[self._replayed[assessment]]
        if self._publisher is None or not self._publisher.reports:
            return self._screen_message(event, message)
        if message not in self._waiting_results:
            self._waiting_results |= self._write_report(event, self._publisher)
        return self._waiting_results.pop(message)

    def _write_report(
        self, event: RunEvent, publisher: Publisher
    ) -> dict[Message, ScreeningResult]:
        """Write an event's report, and return its messages' results with the report's path."""
        results = {
            message: self._screen_message(event, message) for message in event.messages.values()
        }
        originals = {each.message: each.original for each in event.recomputed}
        deciding = next(iter(event.event.roles))
        shown = {message: _assessment_to_show(event, message) for message in results}
        worst, group = shown[originals.get(deciding, deciding)], self._groups.get(event.sides[0])
        space = group.space if group and worst.needs_maneuver else None
        by_assessment = {shown[message]: each for message, each in results.items()}
        written = write_report(publisher.out_folder, worst, by_assessment, space)
        return {
            message: replace(
                each, report_files=written.files, findings=[*each.findings, *written.findings]
            )
            for message, each in results.items()
        }

    def _screen_message(self, event: RunEvent, message: Message) -> ScreeningResult:
        """Plan and write the files, if that is not done yet, and return one message's result."""
        sent, shown = event.sides[0].assessments[message], _assessment_to_show(event, message)
        threads, group = event.event.threads(), self._groups.get(event.sides[0])
        findings = [*_role_findings(event, message, shown), *thread_findings(threads)]
        files, plots, maneuver, rescreening = PublishedFiles(), PlotFiles(), None, None
        now, deadline = sent.case.now, None
        if group and any(each.sent is sent for each in event.sides[0].constraints):
            (situation, solution), now = group.planned, group.own_situation.now
            findings += group.notes[event.sides[0].id]
            files = group.write_ephemerides(sent)
            constraints = (each for each in situation.constraints.values() if each.sent is sent)
            if constraint := max(constraints, key=lambda each: each.calls_for_plan, default=None):
                planned = constraint.assessment
                findings += _planner_findings(solution.findings[planned], event, message)
                plots = group.write_plots(planned)
                if solution.plan and _plan_serves(constraint, solution):
                    maneuver = plan_result(solution.plan, solution.alternatives, planned)
                    deadline, rescreening = solution.plan.deadline, self._rescreening_result(group)
                    findings += situation.plan_warnings(solution.plan)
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

    def _rescreening_result(self, group: PlanningGroup) -> RunRescreeningResult | None:
        if (label := group.label) is None:
            return None
        situation, solution = group.planned
        cleared = {
            constraint.event_id
            for constraint in situation.constraints.values()
            if solution.clears(constraint.assessment)
        }
        events = {each.sides[0].id: each.event for each in self._events_in_order}
        answers = {key: answers_to(label, event.roles) for key, event in events.items()}
        return RunRescreeningResult(
            label=label, standing=standing_of(label, answers, events, cleared)
        )


def screen_assessments(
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


def _assessment_to_show(run_event: RunEvent, message: Message) -> Assessment:
    """Return the assessment from the side that moves, with scheduled burns if they raise it."""
    sent = run_event.sides[0].assessments[message]
    if run_event.event.roles[message] is ThreadRole.ANSWER:
        return sent
    recomputed = (each.assessment for each in run_event.recomputed if each.original is message)
    return max((sent, *recomputed), key=lambda each: LEVEL_RANKS[each.level])


def _plan_serves(constraint: Constraint, solution: Solution) -> bool:
    """Whether the plan clears the constraint, or holds it at the target after a failed plan."""
    is_judged = solution.plan is not None and constraint.assessment in solution.plan.effects
    is_held_at_target = constraint.requirement is Requirement.HOLD_AT_TARGET and is_judged
    return is_held_at_target or solution.clears(constraint.assessment)


def _role_findings(run_event: RunEvent, message: Message, shown: Assessment) -> Iterator[Finding]:
    """Yield findings that say why a message's own level does not decide its event."""
    event, role = run_event.event, run_event.event.roles[message]
    yield from map(rescreening_finding, labels_in(shown.case))
    if role in (ThreadRole.SUPERSEDED, ThreadRole.LAPSED):
        newer = event.successor_of(message)
        text = f"No maneuver is planned from this message: {newer.source} is newer, and is"
        yield info(Code.MESSAGE_SUPERSEDED, f"{text} {newer.level}.")
    elif (worst := event.deciding) and LEVEL_RANKS[worst.level] > LEVEL_RANKS[shown.level]:
        text = f"The event is {worst.level}, by {event.thread_of(worst)}."
        yield warning(Code.OTHER_THREAD_DECIDES, f"{text} This message does not lower that.")


def _planner_findings(
    findings: Iterable[Finding], event: RunEvent, message: Message
) -> list[Finding]:
    """Drop "no maneuver needed" if another message of the event is red, or a plan failed on it."""
    is_red = event.event.needs_maneuver or message.needs_maneuver
    dropped = (Code.NO_MANEUVER_NEEDED, Code.MANEUVER_FOR_OTHER_EVENT) if is_red else ()
    return [finding for finding in findings if finding.code not in dropped]
