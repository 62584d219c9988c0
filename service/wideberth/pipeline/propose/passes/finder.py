"""The other passes of a conjunction's two objects, up to ten orbits after TCA.

Two objects with nearly the same period meet on every orbit, and a message names only one pass.
A J2 scout rules most pairs out in a millisecond or two. The others are flown under the full force
model, whose transition matrices carry both covariances.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from wideberth.avoidance.approaches import close_approaches
from wideberth.avoidance.flight import fly_rows
from wideberth.avoidance.threat import Threat
from wideberth.fleet.satellite import default_platform
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.propagation.j2 import NO_THRUST, fly_j2, track_j2
from wideberth.orbits.propagation.propagator import propagate
from wideberth.orbits.propagation.track_axes import turns_between
from wideberth.orbits.time import Epoch
from wideberth.pipeline.approach import carried_j2
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.states import own_state, own_track
from wideberth.pipeline.propose.passes.reach import j2_error_m, perigee_time_s, risky_within_m
from wideberth.risk.covariance import carried, moved_to
from wideberth.risk.encounter import Encounter, Estimate

ORBITS_AFTER = 10
_STEP_RAD = 0.15


@dataclass(frozen=True, slots=True, eq=False)
class _Track:
    """An object at the times of a grid, with NaN once it has come down."""

    estimate: Estimate  # at TCA
    flown: Array
    transitions: Array
    states: Array  # those flown, unless the operator's file says otherwise

    def at(self, row: int, later_s: float) -> Estimate:
        there = carried(self.estimate, self.flown[row].copy(), self.transitions[row].copy())
        there = moved_to(there, self.states[row].copy())
        return carried_j2(there, later_s)


class PassFinder:
    """For one view of a message. It keeps its flights, so it serves for many maneuvers."""

    def __init__(self, view: Assessment, *, on_orbit_file: bool) -> None:
        assert view.risk.probability is not None
        self._case, self._on_orbit_file = view.case, on_orbit_file
        self._encounter, self.tca = view.risk.probability.encounter, view.epoch
        self.period_s = period_s(self._encounter.primary.state)
        self._step_s = _STEP_RAD * min(perigee_time_s(each.state) for each in self._encounter[:2])
        self._last = math.ceil(ORBITS_AFTER * self.period_s / self._step_s) + 1
        self._tracks: tuple[_Track, _Track] | None = None

    def encounters(self, thrust: Array, named: Epoch) -> Iterator[tuple[Epoch, Encounter]]:
        """Yield both objects, with no maneuver, at each time when some thrust brings them close.

        The rows are timed from `tca`. The search starts at ignition, or as early as a plan could
        usually start. The pass at the named time is the message's, and is left out.
        """
        case, ignition_s = self._case, float(thrust[:, 0].min())
        start_s = min(ignition_s, max(case.now - self.tca, -case.policy.max_lead_s))
        if ignition_s >= self._last * self._step_s:
            return
        first = min(math.floor(start_s / self._step_s), 0) - 1
        times_s = self._step_s * np.arange(first, self._last + 1, dtype=np.float64)
        ours, theirs = (_coasted(each.state, times_s) for each in self._encounter[:2])
        change = track_j2(ours[0], times_s[0], times_s, thrust) - ours
        ours = self._own_states(times_s) if self._on_orbit_file else ours
        reach_m = risky_within_m(self._encounter, times_s)
        slack_m = sum(j2_error_m(body, times_s) for body in (case.primary, case.secondary))
        span_s = start_s, named - self.tca
        if not self._near(times_s, theirs - ours - change, reach_m + slack_m, *span_s):
            return
        primary, secondary = self._flown(times_s)
        skipped = len(primary.states) - len(times_s)
        relative = (secondary.states - primary.states)[skipped:] - change
        for time_s in self._near(times_s, relative, reach_m, *span_s):
            row = round((time_s - times_s[0]) / self._step_s)
            both = (each.at(skipped + row, time_s - times_s[row]) for each in (primary, secondary))
            yield self.tca + time_s, Encounter(next(both), next(both), self._encounter.radius_m)

    def changes_at(self, passes: Sequence[Threat], thrust: Array) -> Array:
        """Estimate what some thrust does to the primary at each pass, by one flight for all.

        That flight goes through the state at TCA, and so is good to a few metres at the others.
        """
        times_s = [each.tca - self.tca for each in passes]
        start_s = min(float(thrust[:, 0].min()), times_s[0])
        start = fly_j2(self._encounter.primary.state, 0.0, start_s, NO_THRUST)

        def flown(rows: Array) -> Array:
            states = [start]
            for from_s, to_s in pairwise([start_s, *times_s]):
                states.append(fly_rows(states[-1], from_s, to_s, rows))
            return np.array(states[1:])

        coasted = flown(NO_THRUST)
        turns = turns_between(coasted, np.array([each.encounter.primary.state for each in passes]))
        return np.asarray(np.einsum("nij,nj->ni", turns, flown(thrust) - coasted))

    def _near(
        self, times_s: Array, relative: Array, reach_m: Array, start_s: float, named_s: float
    ) -> list[float]:
        """Objects that drift apart have no minimum of range, so each orbit of that is tried too."""
        approaches = close_approaches(times_s, np.ascontiguousarray(relative))
        distances_m = np.linalg.norm(relative[:, :3], axis=1)
        edges_s = [
            times_s[0] - self.period_s / 2,
            *approaches[:, 0],
            times_s[-1] + self.period_s / 2,
        ]
        drifting = [
            (time_s, np.interp(time_s, times_s, distances_m))
            for early_s, late_s in pairwise(edges_s)
            for time_s in np.linspace(
                early_s, late_s, 1 + round((late_s - early_s) / self.period_s)
            )[1:-1]
        ]
        return sorted(
            float(time_s)
            for time_s, distance_m in (*approaches, *drifting)
            if start_s < time_s < times_s[-1] and abs(time_s - named_s) > self.period_s / 8
            if distance_m < np.interp(time_s, times_s, reach_m)
        )

    def _flown(self, times_s: Array) -> tuple[_Track, _Track]:
        if self._tracks is None or len(self._tracks[0].states) < len(times_s):
            case, craft = self._case, self._case.craft
            platform = default_platform(0, case.secondary.name, case.policy)
            other = replace(craft, satellite=platform, body=case.secondary, orbit=None)
            primary = _track(craft, self.tca, self._encounter.primary, times_s)
            if self._on_orbit_file:
                primary = replace(primary, states=self._own_states(times_s))
            self._tracks = primary, _track(other, self.tca, self._encounter.secondary, times_s)
        return self._tracks

    def _own_states(self, times_s: Array) -> Array:
        """Follow the operator's file, with its burns, and add any of ours that it lacks."""
        craft, state = self._case.craft, self._encounter.primary.state
        states, in_file = own_track(craft, self.tca, times_s), own_state(craft, self.tca)[0]
        if math.dist(state[:3], in_file[:3]) < 1.0:
            return states
        coasted = _coasted(in_file.copy(), times_s)
        change = _coasted(state, times_s) - coasted
        return np.asarray(states + np.einsum("nij,nj->ni", turns_between(coasted, states), change))


def _track(craft: Craft, epoch: Epoch, estimate: Estimate, times_s: Array) -> _Track:
    flight = propagate(force_model(craft), epoch, estimate.state, times_s)
    states, transitions = flight.states_or_nan(times_s), np.full((len(times_s), 6, 6), np.nan)
    transitions[np.isin(times_s, flight.times_s)] = flight.transitions
    return _Track(estimate, states, transitions, states)


def _coasted(state: Array, times_s: Array) -> Array:
    split = int(np.searchsorted(times_s, 0.0))
    before = track_j2(state, 0.0, times_s[:split][::-1].copy(), NO_THRUST)
    return np.vstack([before[::-1], track_j2(state, 0.0, times_s[split:].copy(), NO_THRUST)])
