"""A given maneuver flown past one conjunction: the pass that the message names, and the others."""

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
from wideberth.pipeline.propose.passes.prefilter import SCREENING_RANGE_M
from wideberth.pipeline.propose.threats import (
    NO_WORSE_RATIO,
    ConjunctionThreats,
    highest_pc_no_worse,
    not_red_goal,
    threats_of,
    with_pc_limit,
)
from wideberth.results.assessment import RadiusSource
from wideberth.risk.encounter import SLOW_M_S

_LEAST_LISTED_PC = 1e-10
_WORTH_A_FLIGHT = 1e-4  # of the threshold: a riskier pass is flown on its own
# A pass may rise to this share of the threshold. Our flight of the other object is too rough to
# spend propellant on a lower Pc.
_FREE_TO_RISE = 0.1


@dataclass(frozen=True, eq=False)
class ManeuverFlight:
    """A maneuver flown against one assessment. A sail must meet its goals at all three drags."""

    maneuver: Maneuver
    assessment: Assessment
    may_rise: bool = False  # whether a Pc that is not red may rise to the threshold

    @property
    def is_possible(self) -> bool:
        """Whether the satellite has the sail or the thruster that the maneuver needs."""
        satellite = self.assessment.case.satellite
        return bool(satellite.sail if self.maneuver.sailing else satellite.thruster)

    def effect_on_named_pass(self, threats: ConjunctionThreats, *, to_clear: bool) -> Effect:
        orbits = (self._with_sail_radius(each, to_clear) for each in threats.on_each_orbit)
        return Effect.of([self.fly_past(threat) for threat in orbits])

    def in_other_drag(self, *, to_clear: bool) -> tuple[Outcome, Outcome]:
        """Return a sail's outcomes with weaker and with stronger drag."""
        riskier = threats_of(self.assessment, to_clear=to_clear).riskier
        threat = self._with_sail_radius(riskier, to_clear)
        weaker, stronger = (threat.after_thrust(rows, self._origin) for rows in self._sail_rows[1:])
        return weaker, stronger

    def fly_past(self, threat: Threat, changes: Sequence[Array] | None = None) -> Outcome:
        """Return the outcome for one threat.

        If the primary's `changes` of state are given, one for each of `thrusts`, nothing is flown.
        """
        if self.maneuver.sailing is None:
            thruster = self.assessment.case.satellite.thruster
            assert thruster is not None
            return threat.after(self.maneuver.burns, thruster, changes[0] if changes else None)
        if changes:
            outcomes = [*map(threat.after_change, changes)]
        else:
            outcomes = [threat.after_thrust(rows, self._origin) for rows in self._sail_rows]
        return replace(outcomes[0], meets_goal=all(outcome.meets_goal for outcome in outcomes))

    def thrusts(self, origin: Epoch) -> list[Array]:
        """Return the thrust rows: one table for burns, or one for each drag, the nominal first."""
        if self.maneuver.sailing is None:
            return [thrust_of(self.maneuver.burns, origin)]
        shift_s = self._origin - origin
        return [rows + np.array([shift_s, shift_s, 0, 0, 0]) for rows in self._sail_rows]

    def _with_sail_radius(self, threat: Threat, to_clear: bool) -> Threat:
        """Shrink the hard body, if the sail is turned edge-on for this encounter."""
        maneuver, sailing = self.maneuver, self.maneuver.sailing
        is_during = maneuver.start < self.assessment.tca < maneuver.end
        if to_clear and is_during and sailing and sailing.edge_on_at_tca:
            return threat.with_radius_reduced(edge_on_shrink_m(self.assessment))
        return threat

    @property
    def _origin(self) -> Epoch:
        return self.assessment.case.conjunction.tca

    @cached_property
    def _sail_rows(self) -> list[Array]:
        case, sailing = self.assessment.case, self.maneuver.sailing
        assert sailing is not None
        scales = 1 + case.policy.density_error * np.array([0.0, -1.0, 1.0])
        return sail_thrusts(case.satellite_state, sailing.timeline, self._origin, scales)


@dataclass(frozen=True, slots=True, eq=False)
class PassChecker:
    """Finds what a maneuver does to the other passes of each conjunction's two objects.

    It caches both objects' flights, so one checker should serve all the tries of a plan.
    """

    _finders: dict[tuple[Case, bool], PassFinder] = field(default_factory=dict)
    _coasting: dict[PassFinder, list[PassRisk]] = field(default_factory=dict)

    def effect_of(self, flight: ManeuverFlight, *, to_clear: bool) -> Effect:
        """Return what a maneuver does to every pass of an assessment's two objects."""
        threats = threats_of(flight.assessment, to_clear=to_clear, may_rise=flight.may_rise)
        effect = flight.effect_on_named_pass(threats, to_clear=to_clear)
        return self.add_passes(effect, flight, to_clear=to_clear)

    def add_passes(
        self, effect: Effect, flight: ManeuverFlight, *, to_clear: bool, only_risky: bool = False
    ) -> Effect:
        """Add the other passes to an effect. None may get worse, or stay red if `to_clear`.

        A search needs `only_risky` passes. A person is told of every close pass.
        """
        assessment, outcomes = flight.assessment, filter(None, (effect, effect.on_own_orbit))
        passes = [
            other_pass
            for on_orbit, named in zip(assessment.on_each_orbit, outcomes, strict=False)
            for other_pass in self._passes_on_orbit(
                on_orbit, named.tca, flight, to_clear, only_risky
            )
        ]
        passes.sort(key=lambda each: each.outcome.tca)
        coasting = [
            risk
            for on_orbit in assessment.on_each_orbit
            for risk in self._coasting_risks(on_orbit, assessment)
        ]
        return effect.with_passes(passes, coasting, flight.maneuver.start)

    def _finder_of(self, on_orbit: Assessment, assessment: Assessment) -> PassFinder:
        on_orbit_file = on_orbit is assessment.on_own_orbit and bool(on_orbit.case.orbit)
        if (key := (on_orbit.case, on_orbit_file)) not in self._finders:
            as_sent = self._finders.get((assessment.case, False))
            self._finders[key] = PassFinder(on_orbit, on_orbit_file=on_orbit_file, as_sent=as_sent)
        return self._finders[key]

    def _coasting_risks(self, on_orbit: Assessment, assessment: Assessment) -> list[PassRisk]:
        """Return the other passes that hold any risk with no maneuver."""
        if (finder := self._finder_of(on_orbit, assessment)) not in self._coasting:
            encounters = finder.encounters(NO_THRUST, on_orbit.tca, only_risky=True)
            threats = (Threat(*each, not_red_goal(on_orbit)) for each in encounters)
            self._coasting[finder] = [
                PassRisk(each.tca, each.after_thrust(NO_THRUST, each.tca).pc) for each in threats
            ]
        return self._coasting[finder]

    def _passes_on_orbit(
        self,
        on_orbit: Assessment,
        named_tca: Epoch,
        flight: ManeuverFlight,
        to_clear: bool,
        only_risky: bool,
    ) -> Iterator[OtherPass]:
        finder = self._finder_of(on_orbit, flight.assessment)
        goal, policy = not_red_goal(on_orbit), on_orbit.case.policy
        thrusts, is_own = flight.thrusts(finder.tca), on_orbit is flight.assessment.on_own_orbit
        encounters = finder.encounters(thrusts[0], named_tca, only_risky=only_risky)
        threats = [Threat(*each, goal) for each in encounters]
        changes_by_drag = (finder.changes_at(threats, rows) for rows in thrusts if threats)
        for threat, *changes in zip(threats, *changes_by_drag, strict=True):
            outcome = _judge_pass(flight, threat, changes)
            is_remote = outcome.miss_distance_m > SCREENING_RANGE_M and outcome.meets_goal
            if is_remote and (outcome.pc or 0.0) < _LEAST_LISTED_PC:
                continue
            before = threat.after_thrust(NO_THRUST, threat.tca)
            most_pc = highest_pc_no_worse(max(threat.maximum_pc, before.pc or 0.0), policy)
            most_pc = max(most_pc, (1.0 if flight.may_rise else _FREE_TO_RISE) * policy.threshold)
            if not before.meets_goal:
                most_pc = max(most_pc, NO_WORSE_RATIO * policy.threshold)
                if not to_clear:
                    threat = with_pc_limit(threat, most_pc)
                    outcome = flight.fly_past(threat)
            precedes = threat.tca < flight.maneuver.start
            if not precedes or not outcome.meets_goal:
                yield OtherPass(threat, is_own, before.pc, outcome, precedes, most_pc)


def edge_on_shrink_m(assessment: Assessment) -> float:
    """Return what the hard-body radius loses edge-on. Only a profile's radius can shrink."""
    satellite = assessment.case.satellite
    edge_on_m = satellite.sail.edge_on_radius_m if satellite.sail else None
    if edge_on_m and satellite.radius_m and assessment.hard_body.source is RadiusSource.PROFILE:
        return max(satellite.radius_m - edge_on_m, 0.0)
    return 0.0


def _judge_pass(flight: ManeuverFlight, threat: Threat, changes: Sequence[Array]) -> Outcome:
    """Judge a fast pass with no risk by its estimated `changes`, and fly any other on its own.

    A planner will fly a risky pass on its own too, and must see the same Pc. For a slow pass the
    flight costs less than the Pc.
    """
    if math.hypot(*threat.encounter.relative_state[3:]) >= SLOW_M_S:
        rough = flight.fly_past(threat, changes)
        if rough.meets_goal and (rough.pc or 0.0) < _WORTH_A_FLIGHT * threat.goal.pc:
            return rough
    return flight.fly_past(threat)
