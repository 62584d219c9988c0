"""One satellite's events in a run, with the plan and the files that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.findings import Code, error
from wideberth.fleet.roster import Fleet
from wideberth.formats.ephemeris.ephemeris import Ephemeris, Purpose
from wideberth.library.run.ephemeris_files import Published, Publisher
from wideberth.library.run.events import RunEvent, planning_groups
from wideberth.library.run.trade_space_files import Plotted, not_plotted, plot
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.constraints.constraint import Constraint, Duty, demands_of, origin_among
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.propose import propose
from wideberth.pipeline.propose.catalog_planner import Scanner
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.publish import publish
from wideberth.pipeline.publish.labels import label_of
from wideberth.pipeline.trade_space.grid import trade_space
from wideberth.results.trade_space import TradeSpaceResult


@dataclass(eq=False)
class Group:
    """Events that are planned together, when the first of them is asked for."""

    constraints: list[Constraint]
    not_ours_to_clear: set[Assessment]
    fleet: Fleet
    publisher: Publisher | None
    _plotted: Plotted | None = None
    space: TradeSpaceResult | None = None  # the trade space, once `plots` has been asked for

    @property
    def events(self) -> list[Assessment]:
        return [each.assessment for each in self.constraints]

    @cached_property
    def now(self) -> Epoch:
        return max(event.case.now for event in self.events)

    @cached_property
    def solution(self) -> Solution:
        """A plan that its answers have passed must not shift for them, or its label would."""
        passed = [each for each in self.constraints if each.duty is Duty.SEEN and each.name.label]
        if passed:
            label = max(
                passed, key=lambda each: each.sent.case.conjunction.created or self.now
            ).name.label
            others = [e for e in self.constraints if not (e in passed and e.name.label == label)]
            bare = replace(self, constraints=others)
            if others and bare.label == label:
                unsaid = dict.fromkeys(self.events, ())
                return replace(bare.solution, findings={**unsaid, **bare.solution.findings})
        demands, catalog = demands_of(self.constraints, self.not_ours_to_clear), self.fleet.catalog
        scanner = Scanner(catalog, self.fleet, self._flown) if catalog else None
        return propose(self.events, demands, scanner)

    @cached_property
    def origin(self) -> Constraint:
        return origin_among(self.constraints, self.solution.plan)

    @property
    def craft(self) -> Craft:
        return replace(self.origin.assessment.case.craft, now=self.now)

    @cached_property
    def label(self) -> str | None:
        plan = self.solution.plan
        return label_of(self.craft, plan.maneuver) if plan else None

    def files(self, event: Assessment) -> Published:
        """A plan has one ephemeris for all its events, and a satellite has one operational one.

        Otherwise each message has its own.
        """
        if self.publisher is None:
            return Published()
        if self.solution.plan is None and self.publisher.purpose is Purpose.SPECIAL:
            return self.publisher.publish(event.case.craft, None)
        return self._shared_files

    def plots(self, event: Assessment) -> Plotted:
        """The group's red events share one trade space."""
        publisher = self.publisher
        if not (publisher and (publisher.plots or publisher.reports) and event.needs_maneuver):
            return Plotted()
        self._plotted = self._plotted or self._plot(publisher)
        return self._plotted

    def _flown(self, plan: Plan, maneuver: Maneuver | None) -> Ephemeris:
        craft = origin_among(self.constraints, plan).assessment.case.craft
        return publish(replace(craft, now=self.now), maneuver)

    @cached_property
    def _shared_files(self) -> Published:
        assert self.publisher is not None
        plan, is_operational = self.solution.plan, self.publisher.purpose is Purpose.OPERATIONAL
        if is_operational and self.origin.is_what_if_of_ours and self.craft.orbit is None:
            text = "No operational ephemeris is written: the messages hold only a candidate orbit."
            return Published(findings=[error(Code.EPHEMERIS_FAILED, text)])
        return self.publisher.publish(self.craft, plan.maneuver if plan else None)

    def _plot(self, publisher: Publisher) -> Plotted:
        try:
            self.space = trade_space(self.events, self.solution.plan)
        except CalculationError as problem:
            return Plotted([], [not_plotted(problem)])
        red = next(event for event in self.events if event.needs_maneuver)
        return (
            plot(publisher.out_folder, red, self.space)
            if publisher.plots and self.space
            else Plotted()
        )


def groups_of(events: Sequence[RunEvent], fleet: Fleet, publisher: Publisher | None) -> list[Group]:
    standing_by = {each.sent for event in events for each in event.standing_by}
    return [
        Group(
            group, {each.assessment for each in group if each.sent in standing_by}, fleet, publisher
        )
        for group in planning_groups(events)
    ]
