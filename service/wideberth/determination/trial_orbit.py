"""A trial orbit: its unknowns, and its states with their derivatives by each unknown."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline, PPoly
from scipy.linalg import block_diag

from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.determination.burns import SPREAD_S, BurnEstimate
from wideberth.determination.forces import Force, Forces, ProcessNoise
from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.celestial import celestial_table
from wideberth.orbits.forces.model import Surface, radiation_along
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.local import rtn_along
from wideberth.orbits.propagation.interpolation import interpolate
from wideberth.orbits.propagation.propagator import Flight, propagate
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch

_OPEN_STATE = np.repeat([1e5, 1e2], 3)  # prior sigmas so wide that they say nothing
BIAS_COLUMNS = slice(6, 8)

# The ionosphere lifts a receiver's fixes by some metres. An in-track bias cannot be seen.
_BIAS_SIGMAS_M = np.array([10.0, 2.0])
_LEAST_DRAG_SCALE = 1e-3
_NUDGE_S = 5.0  # of a burn's time, for a derivative
_SAME_TIME_S = 1e-4


@dataclass(frozen=True, eq=False)
class TrialOrbit:
    """The unknowns, in this order: the state at the origin, the bias, the scales, the burns."""

    origin: Epoch
    state: Array
    forces: Forces
    burns: tuple[BurnEstimate, ...]
    later_burns: tuple[Burn, ...]  # after the last fix: they are flown as planned
    bias_m: tuple[float, float] = (0.0, 0.0)  # of the receiver: radial and cross-track

    @cached_property
    def period_s(self) -> float:
        return period_s(self.state)

    @property
    def found_burns(self) -> list[BurnEstimate]:
        return [each for each in self.burns if each.planned is None]

    @property
    def flown_burns(self) -> list[Burn]:
        return [*(each.burn for each in self.burns), *self.later_burns]

    @cached_property
    def scale_columns(self) -> list[slice]:
        ends = np.cumsum(
            [BIAS_COLUMNS.stop, *(len(scale.values) for scale in self.forces.scales)]
        ).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    @cached_property
    def burn_columns(self) -> list[slice]:
        first = self.scale_columns[-1].stop
        return [slice(first + 5 * n, first + 5 * n + 5) for n in range(len(self.burns))]

    def prior(self) -> tuple[Array, Array]:
        """Return a root of the prior covariance, and the unknowns less their prior means."""
        pairs = list(zip(self.forces.priors(), self.forces.scales, strict=True))
        roots = [
            np.diag([*_OPEN_STATE, *_BIAS_SIGMAS_M]),
            *(prior.root(scale.knots_s) for prior, scale in pairs),
        ]
        offsets = [
            np.zeros(6),
            np.array(self.bias_m),
            *(scale.values - prior.mean for prior, scale in pairs),
        ]
        roots += [burn.prior_root() for burn in self.burns]
        offsets += [burn.from_prior() for burn in self.burns]
        return block_diag(*roots), np.concatenate(offsets)

    def with_process_noise(self, process_noise: ProcessNoise) -> "TrialOrbit":
        return replace(self, forces=replace(self.forces, process_noise=process_noise))

    def corrected(self, change: Array) -> "TrialOrbit":
        scales = zip(self.forces.scales, self.scale_columns, strict=True)
        burns = zip(self.burns, self.burn_columns, strict=True)
        return replace(
            self,
            state=self.state + change[:6],
            bias_m=tuple(self.bias_m + change[BIAS_COLUMNS]),
            forces=self.forces.with_values([scale.values + change[at] for scale, at in scales]),
            burns=tuple(burn.corrected(change[at]) for burn, at in burns),
        )


@dataclass(frozen=True, eq=False)
class TrialFlight:
    """A trial orbit, flown.

    The effect of a force is the change of the state at the origin that would give the same states
    from then on. Effects simply add up over time, and the transition matrix turns them into states.
    """

    orbit: TrialOrbit
    flight: Flight
    flown_scales: list[Array]  # the rest of each scale is small, and is added as a linear change

    @classmethod
    def fly(cls, orbit: TrialOrbit, grid_s: Array) -> "TrialFlight":
        """Fly through times that include zero, and the burns' edges. Re-entry cuts it short."""
        forces, model, origin = orbit.forces, orbit.forces.assumed.model, orbit.origin
        drag, light = forces.scales[Force.DRAG], forces.scales[Force.RADIATION]
        drag = replace(drag, values=drag.values.clip(_LEAST_DRAG_SCALE))
        light_scale = float(light.at(np.zeros(1))[0])
        steering = [np.full_like(e.values, e.values.mean()) for e in forces.scales[len(Force) :]]
        flown = [drag.values, np.full_like(light.values, light_scale)]
        flown += [0 * scale.values for scale in forces.scales[len(flown) : len(Force)]] + steering
        model = replace(
            model,
            surface=Surface(model.surface.drag_m2_kg, model.surface.radiation_m2_kg * light_scale),
            density_factor=lambda _, times_s: drag.at(times_s),
        )
        tables = (t * [1, 1, s, s, s] for t, (s, *_) in zip(forces.steering, steering, strict=True))
        thrust = np.vstack([NO_THRUST, thrust_of(orbit.flown_burns, origin), *tables])
        thrust = thrust[(thrust[:, 1] > grid_s[0]) & (thrust[:, 0] < grid_s[-1])]
        edges_s = _edges_s(orbit, grid_s)
        is_apart = np.abs(edges_s - grid_s[np.searchsorted(grid_s, edges_s - _SAME_TIME_S)])
        times_s = np.union1d(grid_s, edges_s[is_apart > _SAME_TIME_S])
        return cls(orbit, propagate(model, origin, orbit.state, times_s, thrust), flown)

    @property
    def times_s(self) -> Array:
        return self.flight.times_s

    @cached_property
    def states(self) -> Array:
        orbit, rest = self.orbit, np.zeros(self.effects.shape[2])
        for columns, scale, flown in zip(
            orbit.scale_columns, orbit.forces.scales, self.flown_scales, strict=True
        ):
            rest[columns] = scale.values - flown
        rest[[each.stop - 1 for each in orbit.burn_columns]] = [b.spread for b in orbit.burns]
        change = np.einsum("nij,nj->ni", self.flight.transitions, self.effects @ rest)
        return np.asarray(self.flight.states + change)

    @cached_property
    def effects(self) -> Array:
        """The effect up to each time of a unit of each unknown: times x 6 x unknowns."""
        orbit, middles_s = self.orbit, (self.times_s[1:] + self.times_s[:-1]) / 2
        effects = np.zeros(
            (len(self.times_s), 6, orbit.scale_columns[-1].stop + 5 * len(orbit.burns))
        )
        for columns, scale, by_step in zip(
            orbit.scale_columns, orbit.forces.scales, self._effects_by_step(middles_s), strict=True
        ):
            shares = by_step[:, :, None] * scale.weights(middles_s)[:, None, :]
            np.cumsum(shares, axis=0, out=effects[1:, :, columns])
        for columns, each in zip(orbit.burn_columns, orbit.burns, strict=True):
            effects[:, :, columns] = self._burn_effects(each)
        effects -= effects[np.searchsorted(self.times_s, 0.0)].copy()
        effects[:, :, :6] = np.eye(6)
        return effects

    @cached_property
    def impulse_effects(self) -> CubicSpline:
        """The effect of 1 m/s along each RTN axis, as a function of its time: 6 x 3."""
        axes = rtn_along(self.flight.states).transpose(0, 2, 1)
        return CubicSpline(self.times_s, self._inverses[:, :, 3:] @ axes)

    def thrust_effects(self, start_s: float, stop_s: float) -> Array:
        """Return the effect up to each time of 1 m/s spread over a span: times x 6 x 3."""
        first, last = np.searchsorted(self.times_s, [start_s, stop_s])
        ends_s = np.clip([start_s, *self.times_s[first:last], stop_s], *self.times_s[[0, -1]])
        sums = self._summed_impulse_effects(ends_s)
        rows = (np.arange(len(self.times_s)) - first + 1).clip(0, len(ends_s) - 1)
        return np.asarray(((sums - sums[0]) / (stop_s - start_s))[rows])

    def states_at(self, times_s: Array) -> Array:
        """Interpolate to ascending times, but never across the edge of a burn."""
        edges = np.searchsorted(self.times_s, _edges_s(self.orbit, self.times_s) - _SAME_TIME_S)
        rows = np.unique([0, *edges, len(self.times_s) - 1])
        pieces = np.split(times_s, np.searchsorted(times_s, self.times_s[rows[1:-1]]))
        spans = (slice(first, last + 1) for first, last in pairwise(rows))
        return np.vstack(
            [
                interpolate(self.times_s[span], self.states[span], wanted_s)
                for span, wanted_s in zip(spans, pieces, strict=True)
            ]
        )

    @cached_property
    def _inverses(self) -> Array:
        return np.asarray(np.linalg.inv(self.flight.transitions), dtype=np.float64)

    @cached_property
    def _summed_impulse_effects(self) -> PPoly:
        return self.impulse_effects.antiderivative()

    def _effects_by_step(self, middles_s: Array) -> Iterator[Array]:
        """Yield each force's effect over each step, at a scale of one."""
        flight, forces, times_s = self.flight, self.orbit.forces, self.times_s
        drag = replace(forces.scales[Force.DRAG], values=self.flown_scales[Force.DRAG])
        of_drag = np.einsum("nij,nj->ni", self._inverses, flight.density_response)
        yield np.diff(of_drag, axis=0) / drag.at(middles_s)[:, None]

        table = celestial_table(flight.origin, times_s[0], times_s[-1])
        states = np.ascontiguousarray(flight.states)
        light = radiation_along(forces.assumed.model.surface, table, times_s, states)
        along, across = rtn_along(states)[:, 1:].transpose(1, 0, 2)
        cosine, sine = (f(_angles_flown_rad(times_s, states))[:, None] for f in (np.cos, np.sin))
        for shape in (light, along, cosine * along, sine * along, cosine * across, sine * across):
            rates = np.einsum("nij,nj->ni", self._inverses[:, :, 3:], shape)
            yield (rates[1:] + rates[:-1]) / 2 * np.diff(times_s)[:, None]

        for thrust in forces.steering:
            gained = np.diff(_delta_v_until(thrust, times_s), axis=0)
            yield np.einsum("nij,nj->ni", self.impulse_effects(middles_s), gained)

    def _burn_effects(self, fitted: BurnEstimate) -> Array:
        burn, origin = fitted.burn, self.orbit.origin

        def moved(delay_s: float = 0.0, longer_s: float = 0.0) -> Array:
            start_s, stop_s = burn.start - origin + delay_s, burn.end - origin + delay_s
            return self.thrust_effects(start_s - longer_s / 2, stop_s + longer_s / 2)

        usual, delta_v = moved(), np.array(burn.delta_v_rtn_m_s)
        by_delay = (moved(_NUDGE_S / 2) - moved(-_NUDGE_S / 2)) / _NUDGE_S
        longer_s, unit_s = (SPREAD_S, 1.0) if fitted.is_impulse else (_NUDGE_S, _NUDGE_S)
        by_length = (moved(longer_s=longer_s) - usual) / unit_s
        return np.dstack([usual, by_delay @ delta_v, by_length @ delta_v])


def time_grid_s(first_s: float, last_s: float, step_s: float) -> Array:
    """Return whole steps that cover zero and a span."""
    first, last = math.floor(min(first_s, 0.0) / step_s), math.ceil(max(last_s, 0.0) / step_s)
    return step_s * np.arange(first, last + 1, dtype=np.float64)


def _edges_s(orbit: TrialOrbit, grid_s: Array) -> Array:
    edges = (edge for burn in orbit.flown_burns for edge in (burn.start, burn.end))
    edges_s = np.array([edge - orbit.origin for edge in edges])
    return np.extract((grid_s[0] < edges_s) & (edges_s < grid_s[-1]), edges_s)


def _angles_flown_rad(times_s: Array, states: Array) -> Array:
    """Return the angle round the orbit since time zero."""
    before, after = states[:-1, :3], states[1:, :3]
    sines, cosines = np.linalg.norm(np.cross(before, after), axis=1), np.sum(before * after, axis=1)
    angles_rad = np.append(0.0, np.cumsum(np.arctan2(sines, cosines)))
    return np.asarray(angles_rad - angles_rad[np.searchsorted(times_s, 0.0)])


def _delta_v_until(thrust: Array, times_s: Array) -> Array:
    """Return the RTN delta-v up to each time, of a thrust table whose arcs do not overlap."""
    gains = thrust[:, 2:] * (thrust[:, 1] - thrust[:, 0])[:, None]
    totals = np.cumsum(gains, axis=0)
    at_edges = np.stack([totals - gains, totals], axis=1).reshape(-1, 3)
    return np.column_stack([np.interp(times_s, thrust[:, :2].ravel(), each) for each in at_edges.T])
