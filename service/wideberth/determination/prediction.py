"""The states of a fitted orbit and their covariances, over the fixes' span and beyond it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wideberth.determination.least_squares import ArcFit
from wideberth.determination.trial_orbit import TrialFlight
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.local import from_timing
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.propagation.covariance_growth import bending_roots
from wideberth.orbits.propagation.interpolation import interpolate
from wideberth.orbits.propagation.two_body import mean_motion
from wideberth.orbits.propagation.uncertainty import (
    covariance_from_root,
    covariance_root,
    impulse_error_covariances,
    pad_for_printing,
)

# These shares of the residuals, and of the errors that last for minutes or more, are taken as a
# bias that no fit can see.
_UNSEEN_SHARE, _UNSEEN_CORRELATED_SHARE = 0.1, 0.3
_LEAST_SIGMA_M = 0.2
_ROWS_AT_ONCE = 512


@dataclass(frozen=True, slots=True, eq=False)
class PredictedTrack:
    """States and covariances in EME2000, at evenly spaced times."""

    times_s: Array
    states: Array
    covariances: Array

    def within(self, times_s: Array) -> "PredictedTrack":
        rows = np.isin(self.times_s, times_s)
        return PredictedTrack(self.times_s[rows], self.states[rows], self.covariances[rows])

    def sigmas_rtn_m(self, time_s: float) -> Array:
        row = np.abs(self.times_s - time_s).argmin()
        return np.sqrt(np.diag(covariance_to_rtn(self.states[row], self.covariances[row]))[:3])

    def state_and_sigma_m(self, time_s: float) -> tuple[Array, float] | None:
        """Return the state and its in-track sigma, or None outside the track."""
        if not self.times_s[0] <= time_s <= self.times_s[-1]:
            return None
        (state,) = interpolate(self.times_s, self.states, np.array([time_s]))
        return state, float(self.sigmas_rtn_m(time_s)[1])


def predict(fit: ArcFit, grid_s: Array, kicks: Sequence[tuple[float, Array]]) -> PredictedTrack:
    """Fly a fit over a grid that has zero. Re-entry cuts it short.

    A kick is the time and the RTN covariance of an error of velocity that is still to come.
    """
    trajectory = TrialFlight.fly(fit.orbit, grid_s)
    flight, effects = trajectory.flight, trajectory.effects
    parts = np.array_split(effects, len(effects) // _ROWS_AT_ONCE + 1)
    roots = np.concatenate([_narrow(part @ fit.root) for part in parts])
    roots = np.dstack([flight.transitions @ roots, _unseen_roots(fit, flight.states)])
    if kicks:
        roots = np.dstack([roots, covariance_root(impulse_error_covariances(flight, kicks))])
    covariances = covariance_from_root(np.dstack([roots, bending_roots(flight.states, roots)]))
    return PredictedTrack(flight.times_s, trajectory.states, pad_for_printing(covariances)).within(
        grid_s
    )


def _narrow(roots: Array) -> Array:
    """Return 6x6 roots of the same covariances."""
    return np.asarray(np.linalg.qr(roots.transpose(0, 2, 1), mode="r")).transpose(0, 2, 1)


def _unseen_roots(fit: ArcFit, states: Array) -> Array:
    """Return errors that do not grow: the receiver's biases, and the finest terms of gravity."""
    biases_m = np.hypot(
        _UNSEEN_SHARE * fit.rms_rtn_m, _UNSEEN_CORRELATED_SHARE * fit.correlated_sigmas_m
    )
    biases_m = np.hypot(biases_m, _UNSEEN_CORRELATED_SHARE * np.linalg.norm(fit.orbit.bias_m))
    radial, along, across = np.hypot(biases_m, _LEAST_SIGMA_M)
    rate_rad_s, speed_m_s = mean_motion(fit.orbit.state), np.linalg.norm(fit.orbit.state[3:])
    root = np.diag([along / speed_m_s, radial, across, 0, radial * rate_rad_s, across * rate_rad_s])
    root[3, 1] = radial * rate_rad_s  # lower and faster, so that the energy stays
    return np.asarray(from_timing(states) @ root)
