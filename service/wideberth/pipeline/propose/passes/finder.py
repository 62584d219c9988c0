"""The other passes of a conjunction's two objects, up to ten orbits after TCA.

Two objects with nearly the same period meet on every orbit, and a message names only one pass.
A J2 scout rules most pairs out in a millisecond or two. The others are flown under the full force
model, whose transition matrices carry both covariances. Each object flies its scheduled burns.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from wideberth.avoidance.approaches import close_approaches
from wideberth.avoidance.flight import change_by_thrust, fly_rows
from wideberth.avoidance.threat import Threat
from wideberth.fleet.satellite import default_platform
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.propagation.interpolation import interpolate
from wideberth.orbits.propagation.j2 import NO_THRUST, fly_j2, track_j2
from wideberth.orbits.propagation.propagator import propagate
from wideberth.orbits.propagation.track_axes import turns_between
from wideberth.orbits.time import Epoch
from wideberth.pipeline.approach import carried_j2
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.other_burns import thrust_rows
from wideberth.pipeline.own_orbit.scheduled_burns import file_corrections
from wideberth.pipeline.own_orbit.states import own_state, own_track
from wideberth.pipeline.propose.passes.reach import (
    CLOSE_M,
    j2_error_m,
    may_be_level,
    may_touch,
    perigee_time_s,
    radii_m,
    red_within_m,
    risky_ranges_m,
)
from wideberth.risk.covariance import carried, moved_to
from wideberth.risk.encounter import Encounter, Estimate
from wideberth.risk.method import Method
from wideberth.schedule import Correction

ORBITS_AFTER = 10
_STEP_RAD = 0.15
_GRID_ERROR_M = 100.0  # of a least distance that is interpolated between such steps
_ALIKE_M, _ALIKE_S = 50e3, 20.0  # two orbits this near have the same transition matrices
_BURN_ERROR = 0.5  # of a change of height: six sigma of a poor thruster


@dataclass(frozen=True, slots=True, eq=False)
class _Track:
    """An object at the times of a grid, with NaN once it has come down."""

    estimate: Estimate  # at TCA
    times_s: Array
    flown: Array
    transitions: Array
    states: Array  # those flown, unless the operator's file says otherwise

    def at(self, row: int, later_s: float) -> Estimate:
        there = carried(self.estimate, self.flown[row].copy(), self.transitions[row].copy())
        there = moved_to(there, self.states[row].copy())
        return carried_j2(there, later_s)


class PassFinder:
    """For one view of a message. It keeps its flights, so it serves for many maneuvers."""

    def __init__(
        self, view: Assessment, *, on_orbit_file: bool, as_sent: "PassFinder | None" = None
    ) -> None:
        """A view on the orbit file borrows the flights of the message `as_sent`, if it is near."""
        assert view.risk.probability is not None
        self._case, self._on_orbit_file = view.case, on_orbit_file
        self._encounter, self.tca = view.risk.probability.encounter, view.epoch
        self._has_covariances = view.risk.probability.answer.method is not Method.UPPER_BOUND
        self._lender: PassFinder | None = None
        self.period_s = period_s(self._encounter.primary.state)
        self._step_s = _STEP_RAD * min(perigee_time_s(each.state) for each in self._encounter[:2])
        if on_orbit_file and as_sent and (alike := self._at_tca_of(as_sent)):
            self._encounter, self.tca, self._step_s = alike, as_sent.tca, as_sent._step_s
            self._lender = as_sent
        self._last = math.ceil(ORBITS_AFTER * self.period_s / self._step_s) + 1
        self._tracks: tuple[_Track, _Track] | None = None
        self._scouted: dict[tuple[float, int], tuple[Array, Array, Array]] = {}  # the last grid's

    def encounters(
        self, thrust: Array, named: Epoch, *, only_risky: bool
    ) -> Iterator[tuple[Epoch, Encounter]]:
        """Yield both objects, with no maneuver, at each time when some thrust brings them close.

        The rows are timed from `tca`. The search starts at ignition, or as early as a plan could
        usually start. The pass at the named time is the message's, and is left out. Unless
        `only_risky`, so close that a screener would report it is enough.
        """
        case, ignition_s = self._case, float(thrust[:, 0].min(initial=math.inf))
        start_s = min(ignition_s, max(case.now - self.tca, -case.policy.max_lead_s))
        if start_s >= self._last * self._step_s:
            return
        first = min(math.floor(start_s / self._step_s), 0) - 1
        times_s = self._step_s * np.arange(first, self._last + 1, dtype=np.float64)
        reach_m, height_m = risky_ranges_m(self._encounter, times_s)
        only_risky &= self._has_covariances
        reach_m += _GRID_ERROR_M + (0.0 if only_risky else CLOSE_M)
        ours, theirs, change = self._scout(times_s, thrust)
        scouted, span_s = theirs - ours - change, (start_s, named - self.tca)
        if self._has_flown(times_s) or self._near(
            times_s, scouted, reach_m + self._scout_error_m(times_s), *span_s
        ):
            height_m = height_m if only_risky else math.inf
            yield from self._flown_encounters(times_s, change, reach_m, height_m, span_s)

    def later_encounters(self, until_s: float) -> Iterator[tuple[Epoch, Encounter]]:
        """Yield both objects, with no maneuver, at each later pass that may be red."""
        last = min(math.ceil(min(until_s / self._step_s, self._last)) + 1, self._last)
        times_s = self._step_s * np.arange(last + 1, dtype=np.float64)
        reach_m, height_m = risky_ranges_m(self._encounter, times_s)
        most_m = red_within_m(self._encounter.radius_m, self._case.policy.threshold)
        reach_m, error_m = _GRID_ERROR_M + reach_m.clip(max=most_m), self._scout_error_m(times_s)
        ours, theirs, change = self._scout(times_s, NO_THRUST)
        for time_s in reversed(self._near(times_s, theirs - ours, reach_m + error_m, 0, 0)):
            row = round(time_s / self._step_s)
            both = (fly_j2(each[row], times_s[row], time_s, NO_THRUST) for each in (ours, theirs))
            if may_touch(next(both), next(both), reach_m[row], height_m, error_m[row]):
                rows = slice(np.searchsorted(times_s, time_s + self.period_s / 4))
                yield from self._flown_encounters(
                    times_s[rows], change[rows], reach_m[rows], math.inf, (0, 0)
                )
                return

    def _scout(self, times_s: Array, thrust: Array) -> tuple[Array, Array, Array]:
        """Return both objects' states by J2 flights, and what some thrust does to the primary."""
        if (grid := (times_s[0], len(times_s))) not in self._scouted:
            ours, theirs = (
                _track_j2(each.state, times_s, rows)
                for each, rows in zip(self._encounter[:2], self._scheduled, strict=True)
            )
            own = self._own_states(times_s) if self._on_orbit_file else ours
            self._scouted = {grid: (ours, own, theirs)}
        ours, own, theirs = self._scouted[grid]
        return own, theirs, change_by_thrust(times_s, ours, thrust, self._scheduled[0])

    def _at_tca_of(self, as_sent: "PassFinder") -> Encounter | None:
        """Return this encounter at the message's TCA, if only the primary differs, and little."""
        shift_s, sent = as_sent.tca - self.tca, as_sent._encounter
        if abs(shift_s) > _ALIKE_S:
            return None
        ours, theirs = (carried_j2(each, shift_s) for each in self._encounter[:2])
        is_near = math.dist(ours.state[:3], sent.primary.state[:3]) < _ALIKE_M
        is_same = np.allclose(theirs.state, sent.secondary.state, rtol=0, atol=1e-3)
        is_same &= np.allclose(theirs.covariance, sent.secondary.covariance, rtol=1e-3, atol=1e-9)
        return Encounter(ours, sent.secondary, sent.radius_m) if is_near and is_same else None

    def _scout_error_m(self, times_s: Array) -> Array:
        return j2_error_m(self._case.primary, times_s) + j2_error_m(self._case.secondary, times_s)

    def _flown_encounters(
        self,
        times_s: Array,
        change: Array,
        reach_m: Array,
        height_m: float,
        span_s: tuple[float, float],
    ) -> Iterator[tuple[Epoch, Encounter]]:
        primary, secondary = self._flown(times_s)
        skipped = round((times_s[0] - primary.times_s[0]) / self._step_s)
        ours, theirs = (each.states[skipped:][: len(times_s)] for each in (primary, secondary))
        near_s = np.array(self._near(times_s, theirs - ours - change, reach_m, *span_s))
        if len(near_s) and height_m < math.inf:
            at_passes = (interpolate(times_s, each, near_s) for each in (ours, theirs))
            lift_m = abs(np.einsum("ni,ni->n", change[:, :3], ours[:, :3])) / radii_m(ours)
            room_m = height_m + (1 + _BURN_ERROR) * np.fmax.reduce(lift_m, initial=0.0)
            along_m = np.interp(near_s, times_s, reach_m + radii_m(change))
            near_s = near_s[may_be_level(next(at_passes), next(at_passes), along_m, room_m)]
        for time_s in near_s.tolist():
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
        if self._tracks and self._has_flown(times_s):
            return self._tracks
        if self._lender:
            primary, secondary = self._lender._flown(times_s)
            ours = moved_to(self._encounter.primary, primary.estimate.state)
            primary = replace(primary, estimate=ours)
        else:
            case, craft, burns = self._case, self._case.craft, self._scheduled
            platform = default_platform(0, case.secondary.name, case.policy)
            other = replace(craft, satellite=platform, body=case.secondary, orbit=None)
            primary = _track(craft, self.tca, self._encounter.primary, times_s, burns[0])
            secondary = _track(other, self.tca, self._encounter.secondary, times_s, burns[1])
        if self._on_orbit_file:
            primary = replace(primary, states=self._own_states(primary.times_s))
        self._tracks = primary, secondary
        return self._tracks

    def _has_flown(self, times_s: Array) -> bool:
        kept_s = self._tracks[0].times_s if self._tracks else None
        return kept_s is not None and kept_s[0] <= times_s[0] and times_s[-1] <= kept_s[-1]

    @cached_property
    def _scheduled(self) -> tuple[Array, Array]:
        """The thrust rows of the burns that each object flies, before TCA and after."""
        case, theirs = self._case, NO_THRUST
        if case.secondary_burns:
            theirs = thrust_rows(case.secondary_craft, case.secondary_burns, self.tca)
        return thrust_rows(case.craft, case.burns, self.tca), theirs

    @cached_property
    def _in_file(self) -> Array:
        """The thrust rows of the scheduled burns that the operator's file has."""
        craft, schedule = self._case.craft, self._case.schedule
        needed = file_corrections(craft, schedule, schedule.burns)[0]
        return thrust_rows(craft, Correction(schedule.maneuvers).less(needed).add, self.tca)

    def _own_states(self, times_s: Array) -> Array:
        """Follow the operator's file, with the burns that it lacks and less those not flown."""
        craft, state = self._case.craft, self._encounter.primary.state
        states, at_tca = own_track(craft, self.tca, times_s), own_state(craft, self.tca)[0]
        has_the_burns = np.array_equal(self._in_file, self._scheduled[0])
        if has_the_burns and math.dist(state[:3], at_tca[:3]) < 1.0:
            return states
        as_filed = _track_j2(at_tca.copy(), times_s, self._in_file)
        change = _track_j2(state, times_s, self._scheduled[0]) - as_filed
        turns = turns_between(as_filed, states)
        return np.asarray(states + np.einsum("nij,nj->ni", turns, change))


def _track(craft: Craft, epoch: Epoch, estimate: Estimate, times_s: Array, thrust: Array) -> _Track:
    model = replace(force_model(craft), is_rough=True)
    flight = propagate(model, epoch, estimate.state, times_s, thrust)
    states, transitions = flight.states_or_nan(times_s), np.full((len(times_s), 6, 6), np.nan)
    transitions[np.isin(times_s, flight.times_s)] = flight.transitions
    return _Track(estimate, times_s, states, transitions, states)


def _track_j2(state: Array, times_s: Array, thrust: Array) -> Array:
    """Fly both ways from time zero."""
    split = int(np.searchsorted(times_s, 0.0))
    before = track_j2(state, 0.0, times_s[:split][::-1].copy(), thrust)
    return np.vstack([before[::-1], track_j2(state, 0.0, times_s[split:].copy(), thrust)])
