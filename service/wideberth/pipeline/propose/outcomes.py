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
from wideberth.pipeline.own_orbit.other_burns import sail_thrusts
from wideberth.pipeline.propose.effect import Effect, OtherPass
from wideberth.pipeline.propose.passes.finder import PassFinder
from wideberth.pipeline.propose.passes.reach import CLOSE_M
from wideberth.pipeline.propose.threats import NO_WORSE, threat_of, threats_of
from wideberth.results.assessment import RadiusSource
from wideberth.risk.encounter import SLOW_M_S

_WORTH_LISTING = 1e-10


@dataclass(frozen=True, eq=False)
class Flying:
    """A maneuver against one event. A sail must hold in all three densities."""

    maneuver: Maneuver
    event: Assessment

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

    _finders: dict[Assessment, PassFinder] = field(default_factory=dict)

    def added_to(self, effect: Effect, flying: Flying, *, to_clear: bool) -> Effect:
        """No pass of an event to clear may be red. Another's must not become red, or redder."""
        event, orbits = flying.event, filter(None, (effect, effect.on_own_orbit))
        found = [
            each
            for view, named in zip(event.views, orbits, strict=False)
            for each in self._of_view(view, named.tca, flying, to_clear)
        ]
        return effect.with_passes(sorted(found, key=lambda each: each.outcome.tca))

    def _of_view(
        self, view: Assessment, named: Epoch, flying: Flying, to_clear: bool
    ) -> Iterator[OtherPass]:
        is_own = view is flying.event.on_own_orbit
        if view not in self._finders:
            self._finders[view] = PassFinder(view, on_orbit_file=is_own and bool(view.case.orbit))
        finder, threshold = self._finders[view], view.case.policy.threshold
        goal = threat_of(view, to_clear=False).goal._replace(pc=threshold)
        thrusts = flying.thrusts(finder.tca)
        threats = [Threat(*each, goal) for each in finder.encounters(thrusts[0], named)]
        estimates = (finder.changes_at(threats, rows) for rows in thrusts if threats)
        for threat, *changes in zip(threats, *estimates, strict=True):
            epoch, encounter = threat.tca, threat.encounter
            outcome = _judged(flying, threat, changes)
            is_remote = outcome.miss_distance_m > CLOSE_M and outcome.meets_goal
            if is_remote and (outcome.pc or 0.0) < _WORTH_LISTING:
                continue
            before = threat.after_thrust(NO_THRUST, epoch)
            if not (to_clear or before.meets_goal):
                limit = NO_WORSE * max(threat.maximum_pc, before.pc or 0.0, threshold)
                threat = Threat(epoch, encounter, goal._replace(pc=limit))
                outcome = flying.past(threat)
            if not (precedes := epoch < flying.maneuver.start) or not outcome.meets_goal:
                yield OtherPass(threat, is_own, before.pc, outcome, precedes)


def _judged(flying: Flying, threat: Threat, changes: Sequence[Array]) -> Outcome:
    """A pass that holds any risk gets a flight of its own, which is what a planner will see.

    So does a slow one, whose Pc costs more than the flight.
    """
    if math.hypot(*threat.encounter.relative_state[3:]) >= SLOW_M_S:
        rough = flying.past(threat, changes)
        if rough.meets_goal and (rough.pc or 0.0) < _WORTH_LISTING:
            return rough
    return flying.past(threat)


def outcome_of(
    maneuver: Maneuver, event: Assessment, *, to_clear: bool, passes: Passes | None = None
) -> Effect | None:
    """Return None if the profile lacks what flies it."""
    satellite, flying = event.case.satellite, Flying(maneuver, event)
    if not (satellite.sail if maneuver.sailing else satellite.thruster):
        return None
    threats = threats_of(event, to_clear=to_clear).orbits
    is_turned = maneuver.sailing and maneuver.sailing.edge_on_at_tca
    if is_turned and to_clear and maneuver.start < event.tca < maneuver.end:
        threats = tuple(threat.smaller_by(shrink_m(event)) for threat in threats)
    effect = Effect.of([flying.past(threat) for threat in threats])
    return (passes or Passes()).added_to(effect, flying, to_clear=to_clear)


def shrink_m(event: Assessment) -> float:
    """Return what the hard body loses edge-on. Only a profile's radius is known to shrink."""
    satellite = event.case.satellite
    edge_on_m = satellite.sail.edge_on_radius_m if satellite.sail else None
    if edge_on_m and satellite.radius_m and event.hard_body.source is RadiusSource.PROFILE:
        return max(satellite.radius_m - edge_on_m, 0.0)
    return 0.0
