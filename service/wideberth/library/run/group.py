"""One satellite's situation in a run, with the plan and the files that its events share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, error
from wideberth.fleet.roster import Fleet
from wideberth.formats.ephemeris.ephemeris import Purpose
from wideberth.library.run.events import RunEvent, group_for_planning
from wideberth.library.run.files import (
    PlotFiles,
    PublishedFiles,
    Publisher,
    plot_failed_finding,
    write_trade_space,
)
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.decision import Situation
from wideberth.pipeline.decision.ephemeris import scheduled_ephemeris
from wideberth.pipeline.propose.plan import Solution
from wideberth.pipeline.propose.threats import Requirement
from wideberth.pipeline.trade_space.grid import trade_space
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.schedule import proposed_burns


@dataclass(eq=False)
class PlanningGroup:
    """One satellite's events that share a plan and its files. It plans on first use."""

    own_situation: Situation  # without the plans of our other satellites
    # The groups of our other satellites that this one meets. They are planned first.
    neighbor_groups: list["PlanningGroup"]
    publisher: Publisher | None
    _plotted: PlotFiles | None = None
    space: TradeSpaceResult | None = None  # set by `write_plots`

    @cached_property
    def planned(self) -> tuple[Situation, Solution]:
        """The situation, with the plans of our other satellites in it, and its solution.

        If planning without the clean answers to the last answered plan gives that plan again, it is
        kept. Otherwise its burn would change, and no longer match the ephemeris that was screened.
        """
        neighbors = {
            other.own_situation.satellite.catalog_number: proposed_burns(
                plan.maneuver, 0, other.own_situation.now
            )
            for other in self.neighbor_groups
            if (plan := other.planned[1].plan)
        }
        situation = self.own_situation
        if neighbors:
            situation = replace(situation, neighbors=neighbors)
        answers = [
            constraint
            for constraint in situation.constraints.values()
            if constraint.requirement is Requirement.WATCH
        ]
        answers.sort(key=lambda each: each.message.created or situation.now)
        if label := next((each.name.label for each in reversed(answers) if each.name.label), None):
            unanswered = replace(situation, ignore_clean_answers_to=label)
            if _plan_label(unanswered, solution := unanswered.plan()) == label:
                return unanswered, solution
        return situation, situation.plan()

    @cached_property
    def label(self) -> str | None:
        return _plan_label(*self.planned)

    @cached_property
    def notes(self) -> dict[int, list[Finding]]:
        return self.own_situation.notes()

    def write_ephemerides(self, sent: Assessment) -> PublishedFiles:
        """Write the files for one message, and return their paths.

        The group shares one ephemeris if it has a plan, or if the ephemeris is operational.
        Otherwise each message has its own.
        """
        if self.publisher is None:
            return PublishedFiles()
        if self.planned[1].plan is None and self.publisher.purpose is Purpose.SPECIAL:
            satellite_state = replace(
                sent.case.satellite_state, now=min(sent.case.now, self.own_situation.now)
            )
            others = self.own_situation.states_to_join
            make_ephemeris = partial(
                scheduled_ephemeris, [satellite_state], sent.case.schedule, others=others
            )
            return self.publisher.publish(make_ephemeris)
        return self._shared_files

    def write_plots(self, assessment: Assessment) -> PlotFiles:
        """Write the trade space that the group's red events share, the first time it is needed."""
        publisher = self.publisher
        if not (publisher and (publisher.plots or publisher.reports) and assessment.needs_maneuver):
            return PlotFiles()
        self._plotted = self._plotted or self._compute_and_write_trade_space(publisher)
        return self._plotted

    @cached_property
    def _shared_files(self) -> PublishedFiles:
        assert self.publisher is not None
        situation, plan = self.planned[0], self.planned[1].plan
        origin = situation.origin(plan)
        is_operational = self.publisher.purpose is Purpose.OPERATIONAL
        if is_operational and origin.has_unknown_burns and origin.sent.case.orbit is None:
            text = "No operational ephemeris is written: the messages hold only a candidate orbit."
            return PublishedFiles(findings=[error(Code.EPHEMERIS_FAILED, text)])
        return self.publisher.publish(
            partial(situation.ephemeris, plan), plan.maneuver if plan else None
        )

    def _compute_and_write_trade_space(self, publisher: Publisher) -> PlotFiles:
        assessments = [*self.planned[0].constraints]
        try:
            self.space = trade_space(assessments, self.planned[1].plan)
        except CalculationError as problem:
            return PlotFiles([], [plot_failed_finding(problem)])
        if not (publisher.plots and self.space):
            return PlotFiles()
        red = next(each for each in assessments if each.needs_maneuver)
        return write_trade_space(publisher.out_folder, red, self.space)


def _plan_label(situation: Situation, solution: Solution) -> str | None:
    with suppress(CalculationError):
        return situation.label(solution.plan) if solution.plan else None
    return None


def make_planning_groups(
    events: Sequence[RunEvent], fleet: Fleet, publisher: Publisher | None
) -> list[PlanningGroup]:
    groups, by_event = list[PlanningGroup](), dict[int, PlanningGroup]()
    for now, sides in group_for_planning(events):
        neighbor_groups = [
            *dict.fromkeys(by_event[each.id] for each in sides if each.id in by_event)
        ]
        situation = replace(Situation.of_events(sides, fleet), now=now)
        groups.append(PlanningGroup(situation, neighbor_groups, publisher))
        by_event |= {each.id: groups[-1] for each in sides}
    return groups
