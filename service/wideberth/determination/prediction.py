"""The states of a fitted orbit and their covariances, over the fixes' span and beyond it."""

from collections.abc import Iterable

import numpy as np

from wideberth.determination.least_squares import Fit
from wideberth.determination.trajectory import Trajectory
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.local import from_timing
from wideberth.orbits.propagation.covariance_growth import curvature_root
from wideberth.orbits.propagation.two_body import mean_motion
from wideberth.orbits.propagation.uncertainty import (
    covariance_from_root,
    impulse_error_covariances,
    pad_for_printing,
)

# Of the residuals that last for minutes, this share is taken as a bias that no fit can see.
_UNSEEN_SHARE = 0.3
_LEAST_SIGMA_M = 0.2
_ROWS_AT_ONCE = 512


def predict(
    fit: Fit, grid_s: Array, kicks: Iterable[tuple[float, Array]]
) -> tuple[Array, Array, Array]:
    """Return times, states and covariances on a grid that has zero. Re-entry cuts it short.

    A kick is the time and the RTN covariance of an error of velocity that is still to come.
    """
    trajectory = Trajectory.fly(fit.orbit, grid_s)
    flight, effects = trajectory.flight, trajectory.effects
    parts = np.array_split(effects, len(effects) // _ROWS_AT_ONCE + 1)
    roots = np.concatenate([_narrow(part @ fit.root) for part in parts])
    roots = np.dstack([flight.transitions @ roots, _unseen_roots(fit, flight.states)])
    roots = np.dstack([roots, curvature_root(flight.states, roots)])
    covariances = covariance_from_root(roots) + impulse_error_covariances(flight, kicks)
    rows = np.isin(flight.times_s, grid_s)
    return flight.times_s[rows], trajectory.states[rows], pad_for_printing(covariances[rows])


def _narrow(roots: Array) -> Array:
    """Return 6x6 roots of the same covariances."""
    return np.asarray(np.linalg.qr(roots.transpose(0, 2, 1), mode="r").transpose(0, 2, 1))


def _unseen_roots(fit: Fit, states: Array) -> Array:
    """Return errors that do not grow: the receiver's biases, and the finest terms of gravity."""
    radial, along, across = np.hypot(_UNSEEN_SHARE * fit.lasting_sigmas_m, _LEAST_SIGMA_M)
    rate_rad_s, speed_m_s = mean_motion(fit.orbit.state), np.linalg.norm(fit.orbit.state[3:])
    root = np.diag([along / speed_m_s, radial, across, 0, radial * rate_rad_s, across * rate_rad_s])
    root[3, 1] = radial * rate_rad_s  # lower and faster, so that the energy stays
    return np.asarray(from_timing(states) @ root)
