"""The covariance along the operator's orbit: as the file states it, and propagated beyond that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.rotations import covariance_from_rtn, covariance_to_rtn
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.covariance_growth import (
    ForceError,
    Prediction,
    j2_variations_along,
    propagate_covariance,
)
from wideberth.orbits.propagation.decay import along_track_drag_drift, secular_drag_response
from wideberth.orbits.propagation.propagator import Flight
from wideberth.orbits.propagation.uncertainty import (
    covariance_from_root,
    covariance_root,
    impulse_error_covariances,
    interpolate_covariances,
    with_assumed_velocity,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.force_model import force_model, model_error
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState


@dataclass(frozen=True, slots=True, eq=False)
class OwnOrbitTrack:
    """States of the operator's orbit at ascending times, and the burns that their file plans."""

    origin: Epoch
    times_s: Array
    states: Array
    burns: Sequence[Burn]

    def part(self, rows: NDArray[np.bool_]) -> "OwnOrbitTrack":
        return replace(self, times_s=self.times_s[rows], states=self.states[rows])


def covariances_from_file(
    satellite_state: SatelliteState, orbit: KnownOrbit, track: OwnOrbitTrack
) -> Array:
    """Return the covariances along a track, from a file that states at least one."""
    stated_s, states, stated = orbit.covariances_around(track.origin, track.times_s)
    stated, times_s = _complete_covariances(states, stated), track.times_s
    covariances = np.empty((len(times_s), 6, 6))
    before, after = times_s < stated_s[0], times_s > stated_s[-1]
    if (inside := ~(before | after)).any():
        part = track.part(inside)
        covariances[inside] = interpolate_covariances(
            stated_s, states, stated, part.times_s, part.states
        )
        covariances[inside] += _covariance_added_in_gaps(satellite_state, orbit, part)
    for rows, end in ((before, 0), (after, -1)):
        if rows.any():
            epoch = track.origin + float(stated_s[end])
            covariances[rows] = _extrapolate_covariance(
                satellite_state, orbit, track.part(rows), epoch, states[end], stated[end]
            )
    return covariances


def covariances_from_message(
    satellite_state: SatelliteState,
    track: OwnOrbitTrack,
    epoch: Epoch,
    state: Array,
    covariance: Array,
) -> Array:
    """Return the covariances along a track, from the message's or an assumed one."""
    error = model_error(satellite_state)
    start = message_prediction(satellite_state, state, covariance, error)
    return _propagate_along_track(satellite_state, track, epoch, start, error)


def message_prediction(
    satellite_state: SatelliteState, state: Array, covariance: Array, error: ForceError
) -> Prediction:
    """Return a message's state and covariance, with its lead and how much of its error is drag."""
    if density := satellite_state.body.density:
        by_drag_m = density.forecast_error * abs(float(density.state_change_rtn[1]))
        return Prediction(state, covariance, satellite_state.lead_s, by_drag_m)
    return _make_prediction(satellite_state, state, covariance, satellite_state.lead_s, error)


def execution_errors(
    satellite_state: SatelliteState, burns: Sequence[Burn], origin: Epoch
) -> list[tuple[float, Array]]:
    """Return each burn's time from `origin`, and the RTN covariance of its delta-v."""
    thruster = satellite_state.satellite.thruster
    if thruster is None:
        return []
    return [(burn.epoch - origin, burn.error_covariance_rtn(thruster)) for burn in burns]


def _covariance_added_in_gaps(
    satellite_state: SatelliteState, orbit: KnownOrbit, track: OwnOrbitTrack
) -> Array:
    """Return the covariance that our drag error adds across a gap in the file."""
    outside_s = orbit.times_outside_s(track.origin, track.times_s)
    if not outside_s.any():
        return np.zeros((6, 6))
    error = model_error(satellite_state)
    drift = secular_drag_response(track.states, outside_s, _drag_drift(satellite_state, error))
    return covariance_from_root(error.drag * drift[:, :, None])


def _extrapolate_covariance(
    satellite_state: SatelliteState,
    orbit: KnownOrbit,
    track: OwnOrbitTrack,
    epoch: Epoch,
    state: Array,
    covariance: Array,
) -> Array:
    """Propagate the file's first or last covariance along the track.

    Where the file has states, the drag error is the policy's. Where we propagate beyond them, it is
    that of our own model.
    """
    our_error = model_error(satellite_state)
    operator_error = replace(our_error, drag=satellite_state.satellite.policy.density_error)
    created = orbit.created if orbit.created and orbit.created < epoch else orbit.start
    start = _make_prediction(satellite_state, state, covariance, epoch - created, our_error)
    outside_s = orbit.times_outside_s(track.origin, track.times_s)
    drift = secular_drag_response(track.states, outside_s, _drag_drift(satellite_state, our_error))
    return _propagate_along_track(
        satellite_state,
        track,
        epoch,
        start,
        operator_error,
        (our_error.drag**2 - operator_error.drag**2) ** 0.5 * drift,
    )


def _propagate_along_track(
    satellite_state: SatelliteState,
    track: OwnOrbitTrack,
    epoch: Epoch,
    start: Prediction,
    error: ForceError,
    more_drag: Array | None = None,
) -> Array:
    asked_s = track.times_s + (track.origin - epoch)
    later_burns = [burn for burn in track.burns if burn.epoch > epoch]
    kicks = execution_errors(satellite_state, later_burns, epoch)
    times_s = np.union1d(asked_s, [time_s for time_s, _ in kicks if time_s < asked_s[-1]])
    rows, known = np.searchsorted(times_s, asked_s), np.full((len(times_s), 6), np.nan)
    known[rows] = track.states
    thrust = thrust_of(track.burns, epoch)
    values = j2_variations_along(
        start.state, times_s, known, thrust, _drag_drift(satellite_state, error)
    )
    flight = Flight(force_model(satellite_state), epoch, times_s, values)
    asked = replace(flight, times_s=asked_s, values=values[rows])
    return np.asarray(
        propagate_covariance(asked, start, error, more_drag)
        + impulse_error_covariances(flight, kicks)[rows]
    )


def _make_prediction(
    satellite_state: SatelliteState,
    state: Array,
    covariance: Array,
    lead_s: float,
    error: ForceError,
) -> Prediction:
    moved_m = _drag_drift(satellite_state, error) * lead_s**2 * float(np.linalg.norm(state[3:]))
    by_drag_m = satellite_state.satellite.policy.density_error * moved_m
    return Prediction(state, covariance, lead_s, by_drag_m)


def _drag_drift(satellite_state: SatelliteState, error: ForceError) -> float:
    return along_track_drag_drift(satellite_state.body.state_eme2000, error.dissipation_w_kg)


def _complete_covariances(states: Array, covariances: Array) -> Array:
    """Infer the velocity terms that are missing, and clip what is indefinite."""
    for row in np.flatnonzero((np.einsum("nii->ni", covariances)[:, 3:] <= 0).any(axis=1)):
        position_rtn = covariance_to_rtn(states[row], covariances[row])[:3, :3]
        full_rtn = with_assumed_velocity(states[row], position_rtn)
        covariances[row] = covariance_from_rtn(states[row], full_rtn)
    return covariance_from_root(covariance_root(covariances))
