"""A covariance between two that are stated."""

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.track_axes import from_timing, rtn_along, to_timing, transformed


def interpolated(
    stated_s: Array, stated_states: Array, stated: Array, times_s: Array, states: Array
) -> Array:
    """Return covariances at times within those stated. Of two at one time, the later holds.

    Sigmas and correlations are each linear in time, in timing coordinates. No RTN position sigma
    is less than both of its neighbours.
    """
    later = np.searchsorted(stated_s, times_s, side="right")
    ends = np.array([later - 1, later.clip(max=len(stated_s) - 1)])
    first_s, last_s = stated_s[ends]
    share = (times_s - first_s) / np.where(last_s > first_s, last_s - first_s, 1.0)
    weights = np.array([1 - share, share])[:, :, None]
    local = transformed(to_timing(stated_states), stated)
    sigmas = np.sqrt(np.einsum("nii->ni", local).clip(np.finfo(float).tiny ** 0.5))
    correlations = np.sum(weights[..., None] * (local / _outer(sigmas))[ends], axis=0)
    blend = correlations * _outer(np.sum(weights * sigmas[ends], axis=0))
    least_m2 = _rtn_variances_m2(stated_states, stated)[ends].min(axis=0)
    return _at_least(states, transformed(from_timing(states), blend), least_m2)


def _at_least(states: Array, covariances: Array, least_m2: Array) -> Array:
    lack_m2 = (least_m2 - _rtn_variances_m2(states, covariances)).clip(0)
    axes = rtn_along(states)
    covariances[:, :3, :3] += axes.transpose(0, 2, 1) @ (lack_m2[:, :, None] * axes)
    return covariances


def _rtn_variances_m2(states: Array, covariances: Array) -> Array:
    return np.asarray(np.einsum("nii->ni", transformed(rtn_along(states), covariances[:, :3, :3])))


def _outer(sigmas: Array) -> Array:
    return np.asarray(sigmas[:, :, None] * sigmas[:, None, :])
