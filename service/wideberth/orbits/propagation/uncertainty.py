"""Operations on state covariances: completing, interpolating, square roots and burn errors."""

from collections.abc import Iterable

import numpy as np

from wideberth.orbits.arrays import Array, norm3, rtn_axes
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.frames.local import from_timing, rtn_along, to_timing, transform_covariances
from wideberth.orbits.propagation.propagator import Flight

# After days a covariance is nearly singular. Adding this fraction of each variance, a millionth of
# each sigma, keeps it positive definite when it is printed and read back.
_FLOOR = 1e-12
_ENERGY_SHARE = 0.1


def with_assumed_velocity(state_eme2000: Array, position_covariance_rtn: Array) -> Array:
    """Return the 6x6 RTN covariance that orbit determination typically gives with this 3x3.

    An in-track error is taken as a timing error, and a radial error as leaving the energy
    unchanged. Independent velocity terms then keep the radial and normal sigmas from shrinking
    round the orbit, and let the in-track error grow.
    """
    rate_rad_s = EARTH_MU / norm3(state_eme2000) ** 2 / np.linalg.norm(state_eme2000[3:])
    tied = np.vstack([np.eye(3), np.zeros((3, 3))])
    tied[3, 1] = tied[4, 0] = -rate_rad_s
    radial, _, normal = np.diag(position_covariance_rtn) * rate_rad_s**2
    free = np.diag([0.0, 0.0, 0.0, radial, _ENERGY_SHARE**2 * radial, normal])
    return np.asarray(tied @ position_covariance_rtn @ tied.T + free)


def interpolate_covariances(
    stated_s: Array, stated_states: Array, stated: Array, times_s: Array, states: Array
) -> Array:
    """Interpolate between stated covariances. Of two stated for one time, the later is used.

    Sigmas and correlations are each linear in time, in timing coordinates. No RTN position sigma is
    less than both of its neighbours.
    """
    later = np.searchsorted(stated_s, times_s, side="right")
    ends = np.array([later - 1, later.clip(max=len(stated_s) - 1)])
    first_s, last_s = stated_s[ends]
    fraction = (times_s - first_s) / np.where(last_s > first_s, last_s - first_s, 1.0)
    weights = np.array([1 - fraction, fraction])[:, :, None]
    local = transform_covariances(to_timing(stated_states), stated)
    sigmas = np.sqrt(np.einsum("nii->ni", local).clip(np.finfo(float).tiny ** 0.5))
    correlations = np.sum(weights[..., None] * (local / _outer(sigmas))[ends], axis=0)
    blend = correlations * _outer(np.sum(weights * sigmas[ends], axis=0))
    least_m2 = _rtn_variances_m2(stated_states, stated)[ends].min(axis=0)
    return _floor_rtn_variances(states, transform_covariances(from_timing(states), blend), least_m2)


def impulse_error_covariances(flight: Flight, kicks: Iterable[tuple[float, Array]]) -> Array:
    """Return the EME2000 covariance that velocity errors have added at each time of a flight.

    Each kick is one of the flight's times, and the 3x3 RTN covariance of a velocity error made
    then.
    """
    transitions = flight.transitions
    covariances = np.zeros((len(transitions), 6, 6))
    for time_s, covariance_rtn in kicks:
        row = int(np.searchsorted(flight.times_s, time_s))
        if row < len(flight.times_s):
            kick = np.vstack([np.zeros((3, 3)), rtn_axes(flight.states[row]).T])
            at_origin = np.linalg.solve(transitions[row], kick @ covariance_root(covariance_rtn))
            covariances[row:] += covariance_from_root(transitions[row:] @ at_origin)
    return covariances


def least_correlation_eigenvalue(covariance: Array) -> float:
    """Return the correlation matrix's least eigenvalue, which is negative if it is no covariance.

    The diagonal must be positive.
    """
    sigmas = np.sqrt(np.diag(covariance))
    return float(np.linalg.eigvalsh(covariance / np.outer(sigmas, sigmas))[0])


def pad_for_printing(covariances: Array) -> Array:
    """Return symmetric matrices that stay positive definite when printed and read back."""
    return np.asarray((covariances + covariances.swapaxes(-1, -2)) / 2 * (1 + _FLOOR * np.eye(6)))


def covariance_root(covariance: Array) -> Array:
    """Return L with L Lᵀ the covariance, or a stack of them for a stack.

    Negative eigenvalues of the correlations become zero.
    """
    sigmas = np.sqrt(np.einsum("...ii->...i", covariance).clip(0))[..., None]
    scales = np.where(sigmas > 0, sigmas, 1.0)
    values, vectors = np.linalg.eigh(covariance / (scales * scales.swapaxes(-1, -2)))
    return np.asarray(sigmas * vectors * np.sqrt(values.clip(0))[..., None, :])


def covariance_from_root(roots: Array) -> Array:
    """Return L Lᵀ. Covariances are summed as roots, so rounding cannot make them indefinite."""
    return np.asarray(roots @ roots.swapaxes(-1, -2))


def _floor_rtn_variances(states: Array, covariances: Array, least_m2: Array) -> Array:
    """Raise the RTN position variances to at least `least_m2`, in place."""
    lack_m2 = (least_m2 - _rtn_variances_m2(states, covariances)).clip(0)
    axes = rtn_along(states)
    covariances[:, :3, :3] += axes.transpose(0, 2, 1) @ (lack_m2[:, :, None] * axes)
    return covariances


def _rtn_variances_m2(states: Array, covariances: Array) -> Array:
    return np.asarray(
        np.einsum("nii->ni", transform_covariances(rtn_along(states), covariances[:, :3, :3]))
    )


def _outer(sigmas: Array) -> Array:
    return np.asarray(sigmas[:, :, None] * sigmas[:, None, :])
