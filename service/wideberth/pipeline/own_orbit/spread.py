"""The covariance along the operator's orbit: theirs where they state it, and grown beyond."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.rotations import covariance_from_rtn, covariance_to_rtn
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.between import interpolated
from wideberth.orbits.propagation.decay import hastening_per_s, steady_response
from wideberth.orbits.propagation.force_error import ForceError
from wideberth.orbits.propagation.growth import Prediction, grown
from wideberth.orbits.propagation.propagator import Flight
from wideberth.orbits.propagation.quick_flight import values_along
from wideberth.orbits.propagation.uncertainty import (
    kick_covariances,
    root_of,
    squared,
    with_assumed_velocity,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.model_error import model_error


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    """States of the operator's orbit at ascending times, and the burns that their file plans."""

    origin: Epoch
    times_s: Array
    states: Array
    burns: Sequence[Burn]

    def part(self, rows: NDArray[np.bool_]) -> "Track":
        return replace(self, times_s=self.times_s[rows], states=self.states[rows])


def stated_spread(craft: Craft, orbit: KnownOrbit, track: Track) -> Array:
    """Return the covariances along a track, from a file that states at least one."""
    stated_s, states, stated = orbit.covariances_around(track.origin, track.times_s)
    stated, times_s = _completed(states, stated), track.times_s
    covariances = np.empty((len(times_s), 6, 6))
    before, after = times_s < stated_s[0], times_s > stated_s[-1]
    if (inside := ~(before | after)).any():
        part = track.part(inside)
        covariances[inside] = interpolated(stated_s, states, stated, part.times_s, part.states)
        covariances[inside] += _in_gaps(craft, orbit, part)
    for rows, end in ((before, 0), (after, -1)):
        if rows.any():
            epoch = track.origin + float(stated_s[end])
            covariances[rows] = _beyond(
                craft, orbit, track.part(rows), epoch, states[end], stated[end]
            )
    return covariances


def borrowed_spread(
    craft: Craft, track: Track, epoch: Epoch, state: Array, covariance: Array
) -> Array:
    """Return the covariances along a track, from the message's or an assumed one."""
    error = model_error(craft)
    return _carried(craft, track, epoch, message_prediction(craft, state, covariance, error), error)


def message_prediction(
    craft: Craft, state: Array, covariance: Array, error: ForceError
) -> Prediction:
    if density := craft.body.density:
        by_drag_m = density.forecast_error * abs(float(density.state_change_rtn[1]))
        return Prediction(state, covariance, craft.lead_s, by_drag_m)
    return _prediction(craft, state, covariance, craft.lead_s, error)


def execution_errors(
    craft: Craft, burns: Sequence[Burn], origin: Epoch
) -> list[tuple[float, Array]]:
    thruster = craft.satellite.thruster
    if thruster is None:
        return []
    return [(burn.epoch - origin, burn.error_covariance_rtn(thruster)) for burn in burns]


def _in_gaps(craft: Craft, orbit: KnownOrbit, track: Track) -> Array:
    """Return what our own flight adds where it fills a gap in the file."""
    outside_s = orbit.times_outside_s(track.origin, track.times_s)
    if not outside_s.any():
        return np.zeros((6, 6))
    error = model_error(craft)
    drift = steady_response(track.states, outside_s, _hastening(craft, error))
    return squared(error.drag * drift[:, :, None])


def _beyond(
    craft: Craft, orbit: KnownOrbit, track: Track, epoch: Epoch, state: Array, covariance: Array
) -> Array:
    """The operator's states have the policy's error of drag, and those that we fly on have ours."""
    ours = model_error(craft)
    theirs = replace(ours, drag=craft.satellite.policy.density_error)
    made = orbit.created if orbit.created and orbit.created < epoch else orbit.start
    start = _prediction(craft, state, covariance, epoch - made, ours)
    outside_s = orbit.times_outside_s(track.origin, track.times_s)
    drift = steady_response(track.states, outside_s, _hastening(craft, ours))
    return _carried(
        craft, track, epoch, start, theirs, (ours.drag**2 - theirs.drag**2) ** 0.5 * drift
    )


def _carried(
    craft: Craft,
    track: Track,
    epoch: Epoch,
    start: Prediction,
    error: ForceError,
    more_drag: Array | None = None,
) -> Array:
    asked_s = track.times_s + (track.origin - epoch)
    kicks = execution_errors(craft, [burn for burn in track.burns if burn.epoch > epoch], epoch)
    times_s = np.union1d(asked_s, [time_s for time_s, _ in kicks if time_s < asked_s[-1]])
    rows, known = np.searchsorted(times_s, asked_s), np.full((len(times_s), 6), np.nan)
    known[rows] = track.states
    thrust = thrust_of(track.burns, epoch)
    values = values_along(start.state, times_s, known, thrust, _hastening(craft, error))
    flight = Flight(force_model(craft), epoch, times_s, values)
    asked = replace(flight, times_s=asked_s, values=values[rows])
    return np.asarray(grown(asked, start, error, more_drag) + kick_covariances(flight, kicks)[rows])


def _prediction(
    craft: Craft, state: Array, covariance: Array, lead_s: float, error: ForceError
) -> Prediction:
    moved_m = _hastening(craft, error) * lead_s**2 * float(np.linalg.norm(state[3:]))
    return Prediction(state, covariance, lead_s, craft.satellite.policy.density_error * moved_m)


def _hastening(craft: Craft, error: ForceError) -> float:
    return hastening_per_s(craft.body.state_eme2000, error.dissipation_w_kg)


def _completed(states: Array, covariances: Array) -> Array:
    """Infer the velocity terms that are missing, and clip what is indefinite."""
    for row in np.flatnonzero((np.einsum("nii->ni", covariances)[:, 3:] <= 0).any(axis=1)):
        position_rtn = covariance_to_rtn(states[row], covariances[row])[:3, :3]
        full_rtn = with_assumed_velocity(states[row], position_rtn)
        covariances[row] = covariance_from_rtn(states[row], full_rtn)
    return squared(root_of(covariances))
