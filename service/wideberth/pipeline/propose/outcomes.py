"""A maneuver that already exists, flown against any event."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wideberth.avoidance.maneuver import Maneuver, thrust_of
from wideberth.avoidance.threat import Outcome, Threat
from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Case
from wideberth.pipeline.own_orbit.other_burns import sail_thrusts
from wideberth.pipeline.propose.effect import Effect, OtherPass, PassRisk
from wideberth.pipeline.propose.passes.finder import PassFinder
from wideberth.pipeline.propose.passes.reach import CLOSE_M
from wideberth.pipeline.propose.threats import (
    NO_WORSE,
    EventThreats,
    goal_of,
    no_worse_than,
    threats_of,
    with_goal,
)
from wideberth.results.assessment import RadiusSource
from wideberth.risk.encounter import SLOW_M_S

_WORTH_LISTING = 1e-10
_WORTH_A_FLIGHT = 1e-4  # of the threshold
# Of the threshold. Our flight of the other object is too rough to spend propellant on less.
_FREE_TO_RISE = 0.1


@dataclass(frozen=True, eq=False)
class Flying:
    """A maneuver against one event. A sail must hold in all three densities."""

    maneuver: Maneuver
    event: Assessment
    may_rise: bool = False  # whether what is not red need only stay so

    @property
    def is_possible(self) -> bool:
        """Whether the profile has what flies it."""
        satellite = self.event.case.satellite
        return bool(satellite.sail if self.maneuver.sailing else satellite.thruster)

    def effect(self, threats: EventThreats, *, to_clear: bool) -> Effect:
        """Return what it does to the pass that the message names."""
        return Effect.of([self.past(self._as_met(each, to_clear)) for each in threats.orbits])

    def in_other_drag(self, *, to_clear: bool) -> tuple[Outcome, Outcome]:
        """Return a sail's outcomes with weaker and with stronger drag."""
        threat = self._as_met(threats_of(self.event, to_clear=to_clear).lead, to_clear)
        weaker, stronger = (threat.after_thrust(e, self._origin) for e in self._sail_rows[1:])
        return weaker, stronger

    def past(self, threat: Threat, changes: Sequence[Array] | None = None) -> Outcome:
        """The `changes` of the primary's state, one for each of the `thrusts`, spare flights."""
        if self.maneuver.sailing is None:
            thruster = self.event.case.satellite.thruster
            assert thruster is not None
            return threat.after(self.maneuver.burns, thruster, changes[0] if changes else None)
        if changes:
            outcomes = [*map(threat.after_change, changes)]
        else:
            outcomes = [threat.after_thrust(rows, self._origin) for rows in self._sail_rows]
        return replace(outcomes[0], meets_goal=all(outcome.meets_goal for outcome in outcomes))

    def thrusts(self, origin: Epoch) -> list[Array]:
        """Return its rows in each density, the expected one first."""
        if self.maneuver.sailing is None:
            return [thrust_of(self.maneuver.burns, origin)]
        shift_s = self._origin - origin
        return [rows + np.array([shift_s, shift_s, 0, 0, 0]) for rows in self._sail_rows]

    def _as_met(self, threat: Threat, to_clear: bool) -> Threat:
        """A sail is smaller if it is turned edge-on for the event."""
        maneuver, sailing = self.maneuver, self.maneuver.sailing
        is_during = maneuver.start < self.event.tca < maneuver.end
        if to_clear and is_during and sailing and sailing.edge_on_at_tca:
            return threat.smaller_by(shrink_m(self.event))
        return threat

    @property
    def _origin(self) -> Epoch:
        return self.event.case.conjunction.tca

    @cached_property
    def _sail_rows(self) -> list[Array]:
        case, sailing = self.event.case, self.maneuver.sailing
        assert sailing is not None
        scales = 1 + case.policy.density_error * np.array([0.0, -1.0, 1.0])
        return sail_thrusts(case.craft, sailing.timeline, self._origin, scales)


@dataclass(frozen=True, slots=True, eq=False)
class Passes:
    """It keeps each event's flights, so one serves for all the tries of a plan."""

    _finders: dict[tuple[Case, bool], PassFinder] = field(default_factory=dict)
    _coasting: dict[PassFinder, list[PassRisk]] = field(default_factory=dict)

    def effect_of(self, flying: Flying, *, to_clear: bool) -> Effect:
        """Return what a maneuver does to every pass of an event's two objects."""
        threats = threats_of(flying.event, to_clear=to_clear, may_rise=flying.may_rise)
        return self.added_to(flying.effect(threats, to_clear=to_clear), flying, to_clear=to_clear)

    def added_to(
        self, effect: Effect, flying: Flying, *, to_clear: bool, only_risky: bool = False
    ) -> Effect:
        """No pass may get worse, and none of an event to clear may stay red.

        A search needs `only_risky` passes. A person is told of all that are close.
        """
        event, orbits = flying.event, filter(None, (effect, effect.on_own_orbit))
        found = [
            each
            for view, named in zip(event.views, orbits, strict=False)
            for each in self._of_view(view, named.tca, flying, to_clear, only_risky)
        ]
        found.sort(key=lambda each: each.outcome.tca)
        coasting = [each for view in event.views for each in self._coasting_of(view, event)]
        return effect.with_passes(found, coasting, flying.maneuver.start)

    def _finder_of(self, view: Assessment, event: Assessment) -> PassFinder:
        on_orbit_file = view is event.on_own_orbit and bool(view.case.orbit)
        if (key := (view.case, on_orbit_file)) not in self._finders:
            as_sent = self._finders.get((event.case, False))
            self._finders[key] = PassFinder(view, on_orbit_file=on_orbit_file, as_sent=as_sent)
        return self._finders[key]

    def _coasting_of(self, view: Assessment, event: Assessment) -> list[PassRisk]:
        if (finder := self._finder_of(view, event)) not in self._coasting:
            found = finder.encounters(NO_THRUST, view.tca, only_risky=True)
            threats = (Threat(*each, goal_of(view)) for each in found)
            self._coasting[finder] = [
                PassRisk(each.tca, each.after_thrust(NO_THRUST, each.tca).pc) for each in threats
            ]
        return self._coasting[finder]

    def _of_view(
        self, view: Assessment, named: Epoch, flying: Flying, to_clear: bool, only_risky: bool
    ) -> Iterator[OtherPass]:
        finder, goal, policy = self._finder_of(view, flying.event), goal_of(view), view.case.policy
        thrusts, is_own = flying.thrusts(finder.tca), view is flying.event.on_own_orbit
        found = finder.encounters(thrusts[0], named, only_risky=only_risky)
        threats = [Threat(*each, goal) for each in found]
        estimates = (finder.changes_at(threats, rows) for rows in thrusts if threats)
        for threat, *changes in zip(threats, *estimates, strict=True):
            outcome = _judged(flying, threat, changes)
            is_remote = outcome.miss_distance_m > CLOSE_M and outcome.meets_goal
            if is_remote and (outcome.pc or 0.0) < _WORTH_LISTING:
                continue
            before = threat.after_thrust(NO_THRUST, threat.tca)
            most_pc = no_worse_than(max(threat.maximum_pc, before.pc or 0.0), policy)
            most_pc = max(most_pc, (1.0 if flying.may_rise else _FREE_TO_RISE) * policy.threshold)
            if not before.meets_goal:
                most_pc = max(most_pc, NO_WORSE * policy.threshold)
                if not to_clear:
                    outcome = flying.past(threat := with_goal(threat, most_pc))
            if not (precedes := threat.tca < flying.maneuver.start) or not outcome.meets_goal:
                yield OtherPass(threat, is_own, before.pc, outcome, precedes, most_pc)


def _judged(flying: Flying, threat: Threat, changes: Sequence[Array]) -> Outcome:
    """A pass that holds any risk gets a flight of its own, which is what a planner will see.

    So does a slow one, whose Pc costs more than the flight.
    """
    if math.hypot(*threat.encounter.relative_state[3:]) >= SLOW_M_S:
        rough = flying.past(threat, changes)
        if rough.meets_goal and (rough.pc or 0.0) < _WORTH_A_FLIGHT * threat.goal.pc:
            return rough
    return flying.past(threat)


def shrink_m(event: Assessment) -> float:
    """Return what the hard body loses edge-on. Only a profile's radius is known to shrink."""
    satellite = event.case.satellite
    edge_on_m = satellite.sail.edge_on_radius_m if satellite.sail else None
    if edge_on_m and satellite.radius_m and event.hard_body.source is RadiusSource.PROFILE:
        return max(satellite.radius_m - edge_on_m, 0.0)
    return 0.0
