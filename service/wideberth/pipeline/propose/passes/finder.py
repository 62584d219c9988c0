"""The other passes of a conjunction's two objects, up to ten orbits after TCA.

Two objects with nearly the same period meet on every orbit, and a message names only one pass.
A J2 flight rules most pairs out in a millisecond or two. The others are flown under the full force
model, whose transition matrices carry both covariances. Each object flies its scheduled burns.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from wideberth.avoidance.displacement import close_approaches
from wideberth.avoidance.flight import change_by_thrust, fly_rows
from wideberth.avoidance.threat import Threat
from wideberth.fleet.satellite import default_platform
from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.local import rtn_rotations_between
from wideberth.orbits.propagation.interpolation import interpolate
from wideberth.orbits.propagation.j2 import fly_j2, track_j2
from wideberth.orbits.propagation.propagator import propagate
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.approach import propagate_estimate_j2
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.other_burns import thrust_rows
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.scheduled_burns import file_corrections
from wideberth.pipeline.own_orbit.states import own_state, own_track
from wideberth.pipeline.propose.passes.prefilter import (
    SCREENING_RANGE_M,
    j2_error_m,
    largest_red_miss_m,
    may_be_level,
    may_touch,
    perigee_time_s,
    radii_m,
    risky_ranges_m,
)
from wideberth.risk.covariance import apply_transition, move_to_state
from wideberth.risk.encounter import Encounter, StateEstimate
from wideberth.risk.method import Method
from wideberth.schedule import Correction

ORBITS_AFTER = 10
_STEP_RAD = 0.15
_GRID_ERROR_M = 100.0  # of a least distance that is interpolated between the steps
_ALIKE_M, _ALIKE_S = 50e3, 20.0  # two orbits this near have the same transition matrices
_BURN_ERROR = 0.5  # of a change of height: six sigma of a poor thruster


@dataclass(frozen=True, slots=True, eq=False)
class _ObjectTrack:
    """An object's flight at the times of a grid, with NaN after it re-enters."""

    estimate: StateEstimate  # at TCA
    times_s: Array
    flown: Array
    transitions: Array
    states: Array  # the same as `flown`, unless they come from the operator's file

    def at(self, row: int, later_s: float) -> StateEstimate:
        estimate = apply_transition(
            self.estimate, self.flown[row].copy(), self.transitions[row].copy()
        )
        estimate = move_to_state(estimate, self.states[row].copy())
        return propagate_estimate_j2(estimate, later_s)


class PassFinder:
    """Finds the other passes of one message's objects, with our satellite on one of its orbits.

    It caches its flights, so it serves for many maneuvers.
    """

    def __init__(
        self, on_orbit: Assessment, *, on_orbit_file: bool, as_sent: "PassFinder | None" = None
    ) -> None:
        """A finder on the orbit file reuses the flights of `as_sent`, if their orbits are near."""
        assert on_orbit.risk.probability is not None
        self._case, self._on_orbit_file = on_orbit.case, on_orbit_file
        self._encounter, self.tca = on_orbit.risk.probability.encounter, on_orbit.epoch
        self._has_covariances = on_orbit.risk.probability.answer.method is not Method.UPPER_BOUND
        self._shares_flights_of: PassFinder | None = None
        self.period_s = period_s(self._encounter.primary.state)
        self._step_s = _STEP_RAD * min(perigee_time_s(each.state) for each in self._encounter[:2])
        if on_orbit_file and as_sent and (alike := self._encounter_at_tca_of(as_sent)):
            self._encounter, self.tca, self._step_s = alike, as_sent.tca, as_sent._step_s
            self._shares_flights_of = as_sent
        self._last_step = math.ceil(ORBITS_AFTER * self.period_s / self._step_s) + 1
        self._tracks: tuple[_ObjectTrack, _ObjectTrack] | None = None
        # The J2 flights of the last grid.
        self._j2_states: dict[tuple[float, int], tuple[Array, Array, Array]] = {}

    def encounters(
        self, thrust: Array, named_tca: Epoch, *, only_risky: bool
    ) -> Iterator[tuple[Epoch, Encounter]]:
        """Yield both objects, with no maneuver, at each time when `thrust` brings them close.

        The thrust rows are timed from `tca`. The search starts at ignition, or as early as a plan
        could usually start. The message's own pass, at `named_tca`, is left out. With `only_risky`,
        so are the passes at which the two objects differ too much in height to collide.
        """
        case, ignition_s = self._case, float(thrust[:, 0].min(initial=math.inf))
        start_s = min(ignition_s, max(case.now - self.tca, -case.policy.max_lead_s))
        if start_s >= self._last_step * self._step_s:
            return
        first = min(math.floor(start_s / self._step_s), 0) - 1
        times_s = self._step_s * np.arange(first, self._last_step + 1, dtype=np.float64)
        reach_m, height_m = risky_ranges_m(self._encounter, times_s)
        only_risky &= self._has_covariances
        is_exact = only_risky and not len(thrust)  # a burn's own error spreads along the track
        reach_m += _GRID_ERROR_M + (0.0 if is_exact else SCREENING_RANGE_M)
        ours, theirs, change = self._fly_j2(times_s, thrust)
        relative, span_s = theirs - ours - change, (start_s, named_tca - self.tca)
        if self._has_flown(times_s) or self._times_in_reach(
            times_s, relative, reach_m + self._j2_error_m(times_s), *span_s
        ):
            height_m = height_m if only_risky else math.inf
            yield from self._full_model_encounters(times_s, change, reach_m, height_m, span_s)

    def later_encounters(self, until_s: float) -> Iterator[tuple[Epoch, Encounter]]:
        """Yield both objects, with no maneuver, at each later pass that may be red."""
        last = min(math.ceil(min(until_s / self._step_s, self._last_step)) + 1, self._last_step)
        times_s = self._step_s * np.arange(last + 1, dtype=np.float64)
        reach_m, height_m = risky_ranges_m(self._encounter, times_s)
        most_m = largest_red_miss_m(self._encounter.radius_m, self._case.policy.threshold)
        reach_m, error_m = _GRID_ERROR_M + reach_m.clip(max=most_m), self._j2_error_m(times_s)
        ours, theirs, change = self._fly_j2(times_s, NO_THRUST)
        near_s = self._times_in_reach(times_s, theirs - ours, reach_m + error_m, 0, 0)
        for time_s in reversed(near_s):
            row = round(time_s / self._step_s)
            our_state = fly_j2(ours[row], times_s[row], time_s, NO_THRUST)
            their_state = fly_j2(theirs[row], times_s[row], time_s, NO_THRUST)
            if may_touch(our_state, their_state, reach_m[row], height_m, error_m[row]):
                rows = slice(np.searchsorted(times_s, time_s + self.period_s / 4))
                yield from self._full_model_encounters(
                    times_s[rows], change[rows], reach_m[rows], math.inf, (0, 0)
                )
                return

    def _fly_j2(self, times_s: Array, thrust: Array) -> tuple[Array, Array, Array]:
        """Return both objects' states by J2 flights, and what `thrust` adds to the primary's."""
        if (grid := (times_s[0], len(times_s))) not in self._j2_states:
            ours, theirs = (
                _fly_j2_both_ways(each.state, times_s, rows)
                for each, rows in zip(self._encounter[:2], self._scheduled_thrusts, strict=True)
            )
            own = self._own_states(times_s) if self._on_orbit_file else ours
            self._j2_states = {grid: (ours, own, theirs)}
        ours, own, theirs = self._j2_states[grid]
        return own, theirs, change_by_thrust(times_s, ours, thrust, self._scheduled_thrusts[0])

    def _encounter_at_tca_of(self, as_sent: "PassFinder") -> Encounter | None:
        """Return this encounter at the other's TCA, if only the primary differs, slightly."""
        shift_s, sent = as_sent.tca - self.tca, as_sent._encounter
        if abs(shift_s) > _ALIKE_S:
            return None
        ours, theirs = (propagate_estimate_j2(each, shift_s) for each in self._encounter[:2])
        is_near = math.dist(ours.state[:3], sent.primary.state[:3]) < _ALIKE_M
        is_same = np.allclose(theirs.state, sent.secondary.state, rtol=0, atol=1e-3)
        is_same &= np.allclose(theirs.covariance, sent.secondary.covariance, rtol=1e-3, atol=1e-9)
        return Encounter(ours, sent.secondary, sent.radius_m) if is_near and is_same else None

    def _j2_error_m(self, times_s: Array) -> Array:
        return j2_error_m(self._case.primary, times_s) + j2_error_m(self._case.secondary, times_s)

    def _full_model_encounters(
        self,
        times_s: Array,
        change: Array,
        reach_m: Array,
        height_m: float,
        span_s: tuple[float, float],
    ) -> Iterator[tuple[Epoch, Encounter]]:
        """Fly both objects under the full model, and yield the passes in reach and near in height.

        `span_s` is the start of the search, and the time of the message's own pass.
        """
        primary, secondary = self._fly_both(times_s)
        skipped = round((times_s[0] - primary.times_s[0]) / self._step_s)
        ours, theirs = (each.states[skipped:][: len(times_s)] for each in (primary, secondary))
        near_s = np.array(self._times_in_reach(times_s, theirs - ours - change, reach_m, *span_s))
        if len(near_s) and height_m < math.inf:
            our_states = interpolate(times_s, ours, near_s)
            their_states = interpolate(times_s, theirs, near_s)
            lift_m = abs(np.einsum("ni,ni->n", change[:, :3], ours[:, :3])) / radii_m(ours)
            room_m = height_m + (1 + _BURN_ERROR) * np.fmax.reduce(lift_m, initial=0.0)
            along_m = np.interp(near_s, times_s, reach_m + radii_m(change))
            near_s = near_s[may_be_level(our_states, their_states, along_m, room_m)]
        for time_s in near_s.tolist():
            row = round((time_s - times_s[0]) / self._step_s)
            first = primary.at(skipped + row, time_s - times_s[row])
            second = secondary.at(skipped + row, time_s - times_s[row])
            yield self.tca + time_s, Encounter(first, second, self._encounter.radius_m)

    def changes_at(self, passes: Sequence[Threat], thrust: Array) -> Array:
        """Estimate what `thrust` adds to the primary's state at each pass, by one flight for all.

        That flight goes through the state at TCA, and so is good to a few metres at the passes.
        """
        times_s = [each.tca - self.tca for each in passes]
        start_s = min(float(thrust[:, 0].min()), times_s[0])
        start = fly_j2(self._encounter.primary.state, 0.0, start_s, NO_THRUST)

        def fly_to_each_pass(rows: Array) -> Array:
            states = [start]
            for from_s, to_s in pairwise([start_s, *times_s]):
                states.append(fly_rows(states[-1], from_s, to_s, rows))
            return np.array(states[1:])

        coasted = fly_to_each_pass(NO_THRUST)
        turns = rtn_rotations_between(
            coasted, np.array([each.encounter.primary.state for each in passes])
        )
        return np.asarray(np.einsum("nij,nj->ni", turns, fly_to_each_pass(thrust) - coasted))

    def _times_in_reach(
        self, times_s: Array, relative: Array, reach_m: Array, start_s: float, named_s: float
    ) -> list[float]:
        """Return the times of the approaches within reach, other than the named pass.

        Objects that drift apart have no minimum of range, so one time in each such orbit is tried.
        """
        approaches = close_approaches(times_s, np.ascontiguousarray(relative))
        distances_m = np.linalg.norm(relative[:, :3], axis=1)
        half_s = self.period_s / 2
        edges_s = [times_s[0] - half_s, *approaches[:, 0], times_s[-1] + half_s]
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

    def _fly_both(self, times_s: Array) -> tuple[_ObjectTrack, _ObjectTrack]:
        """Return both objects' flights under the full model, cached if they cover the times."""
        if self._tracks and self._has_flown(times_s):
            return self._tracks
        if self._shares_flights_of:
            primary, secondary = self._shares_flights_of._fly_both(times_s)
            ours = move_to_state(self._encounter.primary, primary.estimate.state)
            primary = replace(primary, estimate=ours)
        else:
            case = self._case
            satellite_state = self._case.satellite_state
            burns = self._scheduled_thrusts
            platform = default_platform(0, case.secondary.name, case.policy)
            other = replace(satellite_state, satellite=platform, body=case.secondary, orbit=None)
            ours, theirs = self._encounter.primary, self._encounter.secondary
            primary = _fly_full_model(satellite_state, self.tca, ours, times_s, burns[0])
            secondary = _fly_full_model(other, self.tca, theirs, times_s, burns[1])
        if self._on_orbit_file:
            primary = replace(primary, states=self._own_states(primary.times_s))
        self._tracks = primary, secondary
        return self._tracks

    def _has_flown(self, times_s: Array) -> bool:
        kept_s = self._tracks[0].times_s if self._tracks else None
        return kept_s is not None and kept_s[0] <= times_s[0] and times_s[-1] <= kept_s[-1]

    @cached_property
    def _scheduled_thrusts(self) -> tuple[Array, Array]:
        """The thrust rows of the burns that each object flies, before TCA and after."""
        case, theirs = self._case, NO_THRUST
        if case.secondary_burns:
            theirs = thrust_rows(case.secondary_satellite_state, case.secondary_burns, self.tca)
        return thrust_rows(case.satellite_state, case.burns, self.tca), theirs

    @cached_property
    def _thrust_in_file(self) -> Array:
        """The thrust rows of the scheduled burns that the operator's file has."""
        satellite_state, schedule = self._case.satellite_state, self._case.schedule
        needed = file_corrections(satellite_state, schedule, schedule.burns)[0]
        in_file = Correction(schedule.maneuvers).less(needed).add
        return thrust_rows(satellite_state, in_file, self.tca)

    def _own_states(self, times_s: Array) -> Array:
        """Follow the operator's file, adding the burns that it lacks and removing the unflown."""
        satellite_state, state = self._case.satellite_state, self._encounter.primary.state
        states = own_track(satellite_state, self.tca, times_s)
        at_tca = own_state(satellite_state, self.tca)[0]
        has_the_burns = np.array_equal(self._thrust_in_file, self._scheduled_thrusts[0])
        if has_the_burns and math.dist(state[:3], at_tca[:3]) < 1.0:
            return states
        as_filed = _fly_j2_both_ways(at_tca.copy(), times_s, self._thrust_in_file)
        change = _fly_j2_both_ways(state, times_s, self._scheduled_thrusts[0]) - as_filed
        turns = rtn_rotations_between(as_filed, states)
        return np.asarray(states + np.einsum("nij,nj->ni", turns, change))


def _fly_full_model(
    satellite_state: SatelliteState,
    epoch: Epoch,
    estimate: StateEstimate,
    times_s: Array,
    thrust: Array,
) -> _ObjectTrack:
    model = replace(force_model(satellite_state), is_rough=True)
    flight = propagate(model, epoch, estimate.state, times_s, thrust)
    states, transitions = flight.states_or_nan(times_s), np.full((len(times_s), 6, 6), np.nan)
    transitions[np.isin(times_s, flight.times_s)] = flight.transitions
    return _ObjectTrack(estimate, times_s, states, transitions, states)


def _fly_j2_both_ways(state: Array, times_s: Array, thrust: Array) -> Array:
    """Fly backwards and forwards from time zero."""
    split = int(np.searchsorted(times_s, 0.0))
    before = track_j2(state, 0.0, times_s[:split][::-1].copy(), thrust)
    return np.vstack([before[::-1], track_j2(state, 0.0, times_s[split:].copy(), thrust)])
