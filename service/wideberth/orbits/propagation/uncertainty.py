"""How a state's covariance is completed, and how it grows along a flight."""

from collections.abc import Iterable

import numpy as np

from wideberth.orbits.arrays import Array, norm3, rtn_axes
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.propagation.propagator import Flight

# After days a covariance is nearly a needle. This share of each variance, a millionth of each
# sigma, keeps it positive definite when it is printed and read back.
_FLOOR = 1e-12
_ENERGY_SHARE = 0.1


def with_assumed_velocity(state_eme2000: Array, position_covariance_rtn: Array) -> Array:
    """Return the 6x6 RTN covariance that orbit determination typically gives with this 3x3.

    An in-track error is one of timing, and a radial one leaves the energy alone. Independent
    terms then keep the radial and normal sigmas up round the orbit, and let in-track error grow.
    """
    rate_rad_s = EARTH_MU / norm3(state_eme2000) ** 2 / np.linalg.norm(state_eme2000[3:])
    tied = np.vstack([np.eye(3), np.zeros((3, 3))])
    tied[3, 1] = tied[4, 0] = -rate_rad_s
    radial, _, normal = np.diag(position_covariance_rtn) * rate_rad_s**2
    free = np.diag([0.0, 0.0, 0.0, radial, _ENERGY_SHARE**2 * radial, normal])
    return np.asarray(tied @ position_covariance_rtn @ tied.T + free)


def least_correlation_eigenvalue(covariance: Array) -> float:
    """Return a number that is negative if a matrix with a positive diagonal is no covariance."""
    sigmas = np.sqrt(np.diag(covariance))
    return float(np.linalg.eigvalsh(covariance / np.outer(sigmas, sigmas))[0])


def covariances_along(
    flight: Flight, initial: Array, density_error: float, kicks: Iterable[tuple[float, Array]] = ()
) -> Array:
    """Return the EME2000 covariance at each time of a flight, from that at its origin.

    A kick is one of the flight's times and the 3x3 RTN covariance of a velocity error made then.
    The sum is built from square roots, so that rounding cannot make it indefinite.
    """
    transitions = flight.transitions
    roots = [transitions @ _root(initial), density_error * flight.density_response[:, :, None]]
    for time_s, covariance_rtn in kicks:
        row = int(np.searchsorted(flight.times_s, time_s))
        if row < len(flight.times_s):
            kick = np.vstack([np.zeros((3, 3)), rtn_axes(flight.states[row]).T])
            root = transitions @ np.linalg.solve(transitions[row], kick @ _root(covariance_rtn))
            root[:row] = 0.0
            roots.append(root)
    root = np.concatenate(roots, axis=2)
    return np.asarray(root @ root.transpose(0, 2, 1) * (1 + _FLOOR * np.eye(6)))


def turns_between(states: Array, others: Array) -> Array:
    """Return the 6x6 rotations that take each state's RTN axes to those of its counterpart."""
    turns = np.zeros((len(states), 6, 6))
    for turn, state, other in zip(turns, states, others, strict=True):
        turn[:3, :3] = turn[3:, 3:] = rtn_axes(other).T @ rtn_axes(state)
    return turns


def _root(covariance: Array) -> Array:
    """Return L with L Lᵀ the covariance. Negative eigenvalues of the correlations become zero."""
    sigmas = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    scales = np.where(sigmas > 0, sigmas, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(scales, scales))
    return np.asarray(sigmas[:, None] * vectors * np.sqrt(np.maximum(values, 0.0)))
