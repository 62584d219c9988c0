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

from wideberth.avoidance.displacement import displaced, widened
from wideberth.avoidance.flight import fly_rows
from wideberth.avoidance.goal import Goal, plane_risk
from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.avoidance.sensitivity import arc_sensitivity, orbit_of
from wideberth.avoidance.sketch import Sketch, risk_after, sketch_of
from wideberth.errors import CalculationError
from wideberth.fleet.satellite import Thruster
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.propagation.equinoctial import jacobian
from wideberth.orbits.propagation.j2 import NO_THRUST, fly_j2
from wideberth.orbits.time import Epoch
from wideberth.risk.effort import spend
from wideberth.risk.encounter import Encounter
from wideberth.risk.estimate import Estimator
from wideberth.risk.method import Method, Request, Sampling

_NO_SAMPLING = Request(sampling=Sampling(trials=0))
_FEW_TRIALS = Request(sampling=Sampling(trials=10_000, threads=1))  # a search asks many times
_SKETCH_EFFORT, _OUTCOME_EFFORT = 6, 400


@dataclass(frozen=True, slots=True, eq=False)
class Outcome:
    tca: Epoch
    miss_distance_m: float
    pc: float | None  # None if it could not be computed
    method: Method | None
    mahalanobis_distance: float
    encounter: Encounter  # with the execution error
    meets_goal: bool


@dataclass(frozen=True, eq=False)
class Threat:
    tca: Epoch
    encounter: Encounter
    goal: Goal
    _coasts: dict[float, tuple[Array, Array]] = field(default_factory=dict, repr=False)

    @cached_property
    def sketch(self) -> Sketch:
        return sketch_of(self._before)

    @property
    def maximum_pc(self) -> float:
        """With no maneuver, and zero unless the goal is on it."""
        return plane_risk(self._before.plane, self.goal) if self.goal.on_maximum else 0.0

    def with_goal(self, goal: Goal) -> "Threat":
        """What has been worked out of the encounter serves for any goal."""
        other = Threat(self.tca, self.encounter, goal, self._coasts)
        vars(other).update(
            {key: vars(self)[key] for key in ("sketch", "_before") & vars(self).keys()}
        )
        return other

    def smaller_by(self, length_m: float) -> "Threat":
        encounter = self.encounter._replace(radius_m=self.encounter.radius_m - length_m)
        return Threat(self.tca, encounter, self.goal)

    def primary_state(self, epoch: Epoch) -> Array:
        return fly_j2(self.encounter.primary.state, 0.0, epoch - self.tca, NO_THRUST)

    def roughly_after(self, burns: Sequence[Burn], thruster: Thruster) -> float:
        """Return the sketch's idea of the risk left, as a fraction of the goal's."""
        spend(_SKETCH_EFFORT + len(self.sketch.centres))
        thrust = thrust_of(burns, self.tca)
        return risk_after(self.sketch, self.goal, thrust, thruster.errors) / self.goal.pc

    def after(
        self, burns: Sequence[Burn], thruster: Thruster, change: Array | None = None
    ) -> Outcome:
        """Fly the burns numerically, with J2, and judge the encounter that is left.

        A caller that knows their `change` of the primary's state spares the flight.
        """
        change = self.displacement(thrust_of(burns, self.tca)) if change is None else change
        shift_s, moved = displaced(self.encounter, self.encounter.primary.state + change)
        error = execution_error(moved.primary.state, self.tca + shift_s, burns, thruster)
        return self.outcome(shift_s, moved, error)

    def after_thrust(self, thrust: Array, origin: Epoch) -> Outcome:
        """Do the same for thrust rows that are timed from an origin, with no execution error."""
        rows = thrust.copy()
        rows[:, :2] += origin - self.tca
        return self.after_change(self.displacement(rows))

    def after_change(self, change: Array) -> Outcome:
        state = self.encounter.primary.state + change
        return self.outcome(*displaced(self.encounter, state), np.zeros((6, 6)))

    def displacement(self, thrust: Array) -> Array:
        """Return how thrust rows, timed from TCA, change the primary's state at TCA."""
        if not (len(thrust) and thrust[:, 0].min() < 0):
            return np.zeros(6)
        start_s = HOUR_S * math.floor(thrust[:, 0].min() / HOUR_S)
        state, coasted = self._coast(start_s)
        return np.asarray(fly_rows(state, start_s, 0.0, thrust) - coasted)

    def outcome(self, shift_s: float, moved: Encounter, error: Array) -> Outcome:
        """Judge a displaced encounter by the cheapest valid method.

        Execution error can lower Pc by dilution alone, which is no avoidance, so the Pc is the
        higher of those with and without it.
        """
        spend(_OUTCOME_EFFORT)
        request = self._request(shift_s)
        exact = Estimator(moved, request)
        views = [exact]
        if error.any() and not exact.bounded:
            views.append(Estimator(widened(moved, error), request))
        distance = min(view.plane.mahalanobis_distance for view in views)
        pc, method, met = None, None, False
        with suppress(CalculationError):
            pc, method = max((answer.pc, answer.method) for answer in (v.answer() for v in views))
            is_far = not distance < self.goal.mahalanobis_distance
            met = pc <= self.goal.pc and is_far and not any(map(self._fails_plainly, views))
        miss_m = math.hypot(*moved.relative_state[:3])
        return Outcome(self.tca + shift_s, miss_m, pc, method, distance, views[-1].encounter, met)

    @cached_property
    def _before(self) -> Estimator:
        return Estimator(self.encounter, _NO_SAMPLING)

    def _request(self, shift_s: float) -> Request:
        """A burn moves the ends of a slow encounter. Risk that falls outside them is not gone."""
        passage = self._before.curved.passage
        if passage.brief and not self._before.slow:
            return _FEW_TRIALS if passage.may_fold else _NO_SAMPLING
        start_s, stop_s = self._before.span_s
        return replace(_NO_SAMPLING, least_span_s=(start_s - shift_s, stop_s - shift_s))

    def _fails_plainly(self, view: Estimator) -> bool:
        """Where the 2D Pc held before, a screener will go on using it, so it must pass too."""
        is_above = plane_risk(view.plane, self.goal) > self.goal.pc
        return is_above and (self.goal.on_maximum or self._before.pc_2d_valid)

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
        orbit = orbit_of(state)
        to_state = jacobian(orbit.elements, orbit.axes, 0.0)
        for burn in burns:
            slices = zip(burn.profile, thrust_of([burn], epoch), strict=True)
            mean = sum(share * arc_sensitivity(orbit, row[0], row[1]) for share, row in slices)
            error += to_state @ mean @ burn.error_covariance_rtn(thruster) @ (to_state @ mean).T
    return error
