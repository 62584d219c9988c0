"""A conjunction as a planner sees it: a trial maneuver goes in, and the risk left comes out.

Planning works on differences. With no maneuver the primary arrives exactly at the message's state,
so an error of our force model cannot pass for a change of risk.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wideberth.avoidance.displacement import add_primary_covariance, displace_primary
from wideberth.avoidance.flight import fly_rows
from wideberth.avoidance.linear_encounter import (
    Goal,
    LinearEncounter,
    linearize_encounter,
    plane_risk,
    risk_after,
)
from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.avoidance.sensitivity import arc_sensitivity, equinoctial_orbit
from wideberth.errors import CalculationError
from wideberth.fleet.satellite import Thruster
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.propagation.j2 import fly_j2
from wideberth.orbits.propagation.two_body import jacobian
from wideberth.orbits.time import Epoch
from wideberth.risk.effort import spend_effort
from wideberth.risk.encounter import Encounter
from wideberth.risk.estimate import Estimator
from wideberth.risk.method import Method, PcRequest, Sampling

_NO_SAMPLING = PcRequest(sampling=Sampling(trials=0))
_FEW_TRIALS = PcRequest(sampling=Sampling(trials=10_000, threads=1))  # a search asks many times
_LINEAR_EFFORT, _OUTCOME_EFFORT = 6, 400


@dataclass(frozen=True, slots=True, eq=False)
class Outcome:
    """The encounter that is left after a maneuver."""

    tca: Epoch
    miss_distance_m: float
    pc: float | None  # None if it could not be computed
    method: Method | None
    mahalanobis_distance: float
    encounter: Encounter  # with the execution error
    meets_goal: bool


@dataclass(frozen=True, eq=False)
class Threat:
    """One encounter to keep clear of, with the goal that a maneuver must meet there."""

    tca: Epoch
    encounter: Encounter
    goal: Goal
    _coasts: dict[float, tuple[Array, Array]] = field(default_factory=dict, repr=False)

    @cached_property
    def linear(self) -> LinearEncounter:
        return linearize_encounter(self._unmaneuvered)

    @property
    def maximum_pc(self) -> float:
        """The maximum Pc with no maneuver, or zero if the goal does not limit the maximum."""
        return plane_risk(self._unmaneuvered.plane, self.goal) if self.goal.on_maximum else 0.0

    def with_goal(self, goal: Goal) -> "Threat":
        """Return the threat with another goal. It shares the caches, which no goal affects."""
        other = Threat(self.tca, self.encounter, goal, self._coasts)
        for name in ("linear", "_unmaneuvered") & vars(self).keys():
            vars(other)[name] = vars(self)[name]
        return other

    def with_radius_reduced(self, length_m: float) -> "Threat":
        encounter = self.encounter._replace(radius_m=self.encounter.radius_m - length_m)
        return Threat(self.tca, encounter, self.goal)

    def primary_state(self, epoch: Epoch) -> Array:
        return fly_j2(self.encounter.primary.state, 0.0, epoch - self.tca, NO_THRUST)

    def risk_ratio(self, burns: Sequence[Burn], thruster: Thruster) -> float:
        """Return the risk after the burns, by the linear model, over the goal's Pc."""
        spend_effort(_LINEAR_EFFORT + len(self.linear.centres))
        thrust = thrust_of(burns, self.tca)
        return risk_after(self.linear, self.goal, thrust, thruster.errors) / self.goal.pc

    def after(
        self, burns: Sequence[Burn], thruster: Thruster, change: Array | None = None
    ) -> Outcome:
        """Fly the burns numerically, with J2, and judge the encounter that is left.

        If the burns' `change` of the primary's state at TCA is given, no flight is needed.
        """
        change = self._state_change(thrust_of(burns, self.tca)) if change is None else change
        shift_s, moved = displace_primary(self.encounter, self.encounter.primary.state + change)
        error = execution_error(moved.primary.state, self.tca + shift_s, burns, thruster)
        return self._judge(shift_s, moved, error)

    def after_thrust(self, thrust: Array, origin: Epoch) -> Outcome:
        """Fly and judge thrust rows that are timed from `origin`, with no execution error."""
        rows = thrust.copy()
        rows[:, :2] += origin - self.tca
        return self.after_change(self._state_change(rows))

    def after_change(self, change: Array) -> Outcome:
        state = self.encounter.primary.state + change
        return self._judge(*displace_primary(self.encounter, state), np.zeros((6, 6)))

    def _state_change(self, thrust: Array) -> Array:
        """Return how thrust rows, timed from TCA, change the primary's state at TCA."""
        if not (len(thrust) and thrust[:, 0].min() < 0):
            return np.zeros(6)
        start_s = HOUR_S * math.floor(thrust[:, 0].min() / HOUR_S)
        state, coasted = self._coast(start_s)
        return np.asarray(fly_rows(state, start_s, 0.0, thrust) - coasted)

    def _judge(self, shift_s: float, moved: Encounter, error: Array) -> Outcome:
        """Judge a displaced encounter by the cheapest valid method.

        Execution error can lower Pc by dilution alone, which is no avoidance, so the Pc is the
        higher of those with and without it.
        """
        spend_effort(_OUTCOME_EFFORT)
        request = self._request(shift_s)
        exact = Estimator(moved, request)
        estimators = [exact]
        if error.any() and not exact.has_unknown_covariance:
            estimators.append(Estimator(add_primary_covariance(moved, error), request))
        distance = min(estimator.plane.mahalanobis_distance for estimator in estimators)
        pc, method, is_met = None, None, False
        with suppress(CalculationError):
            answers = (estimator.answer() for estimator in estimators)
            pc, method = max((answer.pc, answer.method) for answer in answers)
            is_far = not distance < self.goal.mahalanobis_distance
            is_met = pc <= self.goal.pc and is_far and not any(map(self._fails_in_2d, estimators))
        miss_m = math.hypot(*moved.relative_state[:3])
        tca, encounter = self.tca + shift_s, estimators[-1].encounter
        return Outcome(tca, miss_m, pc, method, distance, encounter, is_met)

    @cached_property
    def _unmaneuvered(self) -> Estimator:
        return Estimator(self.encounter, _NO_SAMPLING)

    def _request(self, shift_s: float) -> PcRequest:
        """Return how to compute Pc once TCA has shifted.

        A burn moves the ends of a slow encounter, so the old span is searched as well.
        """
        passage = self._unmaneuvered.curved.passage
        if passage.is_brief and not self._unmaneuvered.slow:
            return _FEW_TRIALS if passage.may_fold else _NO_SAMPLING
        start_s, stop_s = self._unmaneuvered.span_s
        return replace(_NO_SAMPLING, least_span_s=(start_s - shift_s, stop_s - shift_s))

    def _fails_in_2d(self, estimator: Estimator) -> bool:
        """Tell whether the 2D Pc misses the goal, where it counts.

        If the 2D Pc was valid before the maneuver, a screener will go on using it.
        """
        is_above = plane_risk(estimator.plane, self.goal) > self.goal.pc
        return is_above and (self.goal.on_maximum or self._unmaneuvered.pc_2d_valid)

    def _coast(self, start_s: float) -> tuple[Array, Array]:
        """Return the primary's state at an earlier time, and where that state coasts to at TCA."""
        if start_s not in self._coasts:
            start = fly_j2(self.encounter.primary.state, 0.0, start_s, NO_THRUST)
            self._coasts[start_s] = start, fly_j2(start, start_s, 0.0, NO_THRUST)
        return self._coasts[start_s]


def execution_error(state: Array, epoch: Epoch, burns: Sequence[Burn], thruster: Thruster) -> Array:
    """Return the covariance that the burns' errors add to a later state."""
    error = np.zeros((6, 6))
    if any(thruster.errors):
        orbit = equinoctial_orbit(state)
        to_state = jacobian(orbit.elements, orbit.axes, 0.0)
        for burn in burns:
            slices = zip(burn.profile, thrust_of([burn], epoch), strict=True)
            mean = sum(share * arc_sensitivity(orbit, row[0], row[1]) for share, row in slices)
            error += to_state @ mean @ burn.error_covariance_rtn(thruster) @ (to_state @ mean).T
    return error
