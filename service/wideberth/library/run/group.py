"""One satellite's situation in a run, with the plan and the files that its events share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, error
from wideberth.fleet.roster import Fleet
from wideberth.formats.ephemeris.ephemeris import Purpose
from wideberth.library.run.ephemeris_files import Published, Publisher
from wideberth.library.run.events import RunEvent, planning_groups
from wideberth.library.run.trade_space_files import Plotted, not_plotted, plot
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.decision import Situation
from wideberth.pipeline.decision.ephemeris import scheduled_ephemeris
from wideberth.pipeline.propose.plan import Solution
from wideberth.pipeline.propose.requirement import Requirement
from wideberth.pipeline.trade_space.grid import trade_space
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.schedule import proposed_burns


@dataclass(eq=False)
class Group:
    """Events that are planned together, when the first of them is asked for."""

    alone: Situation  # before it knows of any other plan
    met: list["Group"]  # those of our other satellites that it meets, and that are planned first
    publisher: Publisher | None
    _plotted: Plotted | None = None
    space: TradeSpaceResult | None = None  # the trade space, once `plots` has been asked for

    @cached_property
    def planned(self) -> tuple[Situation, Solution]:
        """If the plan that was last answered comes out again without its answers, it stands."""
        neighbors = {
            other.alone.satellite.catalog_number: proposed_burns(plan.maneuver, 0, other.alone.now)
            for other in self.met
            if (plan := other.planned[1].plan)
        }
        situation = replace(self.alone, neighbors=neighbors) if neighbors else self.alone
        answers = [e for e in situation.constraints.values() if e.requirement is Requirement.WATCH]
        answers.sort(key=lambda each: each.message.created or situation.now)
        if label := next((each.name.label for each in reversed(answers) if each.name.label), None):
            bare = replace(situation, passed=label)
            if _label(bare, solution := bare.plan()) == label:
                return bare, solution
        return situation, situation.plan()

    @cached_property
    def label(self) -> str | None:
        return _label(*self.planned)

    @cached_property
    def notes(self) -> dict[int, list[Finding]]:
        return self.alone.notes()

    def files(self, sent: Assessment) -> Published:
        """A plan has one ephemeris for all its events, and a satellite has one operational one.

        Otherwise each message has its own.
        """
        if self.publisher is None:
            return Published()
        if self.planned[1].plan is None and self.publisher.purpose is Purpose.SPECIAL:
            craft = replace(sent.case.craft, now=min(sent.case.now, self.alone.now))
            others = self.alone.crafts_to_join
            fly = partial(scheduled_ephemeris, [craft], sent.case.schedule, others=others)
            return self.publisher.publish(fly)
        return self._shared_files

    def plots(self, assessment: Assessment) -> Plotted:
        """The group's red events share one trade space."""
        publisher = self.publisher
        if not (publisher and (publisher.plots or publisher.reports) and assessment.needs_maneuver):
            return Plotted()
        self._plotted = self._plotted or self._plot(publisher)
        return self._plotted

    @cached_property
    def _shared_files(self) -> Published:
        assert self.publisher is not None
        situation, plan = self.planned[0], self.planned[1].plan
        origin, is_operational = (
            situation.origin(plan),
            self.publisher.purpose is Purpose.OPERATIONAL,
        )
        if is_operational and origin.has_unknown_burns and origin.sent.case.orbit is None:
            text = "No operational ephemeris is written: the messages hold only a candidate orbit."
            return Published(findings=[error(Code.EPHEMERIS_FAILED, text)])
        return self.publisher.publish(
            partial(situation.ephemeris, plan), plan.maneuver if plan else None
        )

    def _plot(self, publisher: Publisher) -> Plotted:
        assessments = [*self.planned[0].constraints]
        try:
            self.space = trade_space(assessments, self.planned[1].plan)
        except CalculationError as problem:
            return Plotted([], [not_plotted(problem)])
        if not (publisher.plots and self.space):
            return Plotted()
        red = next(each for each in assessments if each.needs_maneuver)
        return plot(publisher.out_folder, red, self.space)


def _label(situation: Situation, solution: Solution) -> str | None:
    with suppress(CalculationError):
        return situation.label(solution.plan) if solution.plan else None
    return None


def groups_of(events: Sequence[RunEvent], fleet: Fleet, publisher: Publisher | None) -> list[Group]:
    groups, by_event = list[Group](), dict[int, Group]()
    for now, sides in planning_groups(events):
        met = [*dict.fromkeys(by_event[each.id] for each in sides if each.id in by_event)]
        groups.append(Group(replace(Situation.of_events(sides, fleet), now=now), met, publisher))
        by_event |= {each.id: groups[-1] for each in sides}
    return groups
