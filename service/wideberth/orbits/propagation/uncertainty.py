"""How a state's covariance is completed and kept positive definite, and what burns add."""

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


def kick_covariances(flight: Flight, kicks: Iterable[tuple[float, Array]]) -> Array:
    """Return the EME2000 covariance that some kicks have added at each time of a flight.

    A kick is one of the flight's times and the 3x3 RTN covariance of a velocity error made then.
    """
    transitions = flight.transitions
    covariances = np.zeros((len(transitions), 6, 6))
    for time_s, covariance_rtn in kicks:
        row = int(np.searchsorted(flight.times_s, time_s))
        if row < len(flight.times_s):
            kick = np.vstack([np.zeros((3, 3)), rtn_axes(flight.states[row]).T])
            at_origin = np.linalg.solve(transitions[row], kick @ root_of(covariance_rtn))
            covariances[row:] += squared(transitions[row:] @ at_origin)
    return covariances


def printable(covariances: Array) -> Array:
    """Return symmetric matrices that stay positive definite when printed and read back."""
    return np.asarray((covariances + covariances.swapaxes(-1, -2)) / 2 * (1 + _FLOOR * np.eye(6)))


def root_of(covariance: Array) -> Array:
    """Return L with L Lᵀ the covariance, or a stack of them for a stack.

    Negative eigenvalues of the correlations become zero.
    """
    sigmas = np.sqrt(np.einsum("...ii->...i", covariance).clip(0))[..., None]
    scales = np.where(sigmas > 0, sigmas, 1.0)
    values, vectors = np.linalg.eigh(covariance / (scales * scales.swapaxes(-1, -2)))
    return np.asarray(sigmas * vectors * np.sqrt(values.clip(0))[..., None, :])


def squared(roots: Array) -> Array:
    """Sums are built from square roots, so that rounding cannot make them indefinite."""
    return np.asarray(roots @ roots.swapaxes(-1, -2))
