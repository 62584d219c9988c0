"""The noise of the fixes, measured from their residuals, and the weight that each fix deserves."""

import numpy as np
from scipy.ndimage import median_filter

from wideberth.orbits.arrays import Array, Indices

_SIGMAS_PER_MEDIAN = 1.4826  # of the size of a Gaussian error
_WILD_SIGMAS = 7.0  # Tukey's biweight gives no weight beyond this distance
_LEAST_SIGMA_M = 0.5  # about the error of the force model
_DOUBT_M = 60.0  # over the count of fixes, this adds to their sigma: a few may agree by chance
_LEAST_SHARE = 0.2  # of the worst axis's correlated error, on the others
_NEIGHBORS = 7
_POINTS_IN_BLOCK = 5


def robust_sigmas_m(residuals_m: Array) -> Array:
    """Return the sigma on each axis, which wild fixes do not inflate."""
    variances = (_SIGMAS_PER_MEDIAN * np.median(np.abs(residuals_m), axis=0)) ** 2
    return np.asarray(np.sqrt(variances + _prior_variance_m2(len(residuals_m)) + _LEAST_SIGMA_M**2))


def robust_weights(residuals_m: Array, sigmas_m: Array) -> Array:
    """Return Tukey's biweight of each fix: near one for a usual residual, and zero for a wild."""
    squares = np.sum((residuals_m / (_WILD_SIGMAS * sigmas_m)) ** 2, axis=1)
    return np.asarray((1 - squares).clip(0) ** 2)


def local_weights(residuals_m: Array) -> Array:
    """Weigh each fix by how well it agrees with the fixes next to it, however poor the orbit is."""
    smooth_m = median_filter(residuals_m, size=(_NEIGHBORS, 1), mode="mirror")
    steps_m = np.linalg.norm(np.gradient(smooth_m, axis=0), axis=1, keepdims=True)
    sigmas_m = robust_sigmas_m(np.diff(residuals_m, axis=0))
    return robust_weights(residuals_m - smooth_m, np.hypot(sigmas_m, steps_m))


def point_sigmas_m(
    residuals_m: Array, weights: Array, points: Indices, unknowns: float
) -> tuple[Array, Array]:
    """Return the sigmas of each normal point, and the part of them that averaging does not remove.

    A normal point is the weighted mean of the fixes of a few minutes; `points` gives each fix's.
    Errors that last for minutes show in the means of blocks of points. `unknowns` is how many the
    fixes determine: the fit has absorbed that many errors.
    """
    totals = np.bincount(points, weights).clip(1e-12)
    means_m = _sum_by(points, weights[:, None] * residuals_m) / totals[:, None]
    counts = totals**2 / np.bincount(points, weights**2).clip(1e-30)
    is_used, used = totals > 1e-6, int(np.count_nonzero(weights))
    white_m2 = np.average(residuals_m**2, axis=0, weights=weights) * _unabsorb(used, unknowns)
    white_m2 = np.minimum(white_m2, _successive_variances_m2(residuals_m[weights > 0]))
    white_m2 += _prior_variance_m2(used)
    blocks = np.unique(np.flatnonzero(is_used) // _POINTS_IN_BLOCK, return_inverse=True)[1]
    sizes = np.bincount(blocks)[:, None]
    total_m2 = np.mean(_sum_by(blocks, means_m[is_used]) ** 2 / sizes, axis=0)
    total_m2 *= _unabsorb(len(sizes), unknowns)
    correlated_m2 = (total_m2 - white_m2 * np.mean(1 / counts[is_used])).clip(0) + _LEAST_SIGMA_M**2
    # Or a fit could give up on one axis, and call its misfit noise, to suit another exactly.
    correlated_m2 = correlated_m2.clip(_LEAST_SHARE**2 * correlated_m2.max())
    sigmas_m = np.sqrt(white_m2 / totals[:, None] + correlated_m2)
    return sigmas_m, np.sqrt(correlated_m2)


def sigmas_for_search_m(sigmas_m: Array, residuals_m: Array) -> Array:
    """Return the points' sigmas, less most of what a burn that is not yet fitted may have added."""
    white_m = robust_sigmas_m(np.diff(residuals_m, axis=0)) / np.sqrt(2)
    return np.asarray(np.minimum(sigmas_m, np.maximum(2 * white_m, sigmas_m / 3)))


def _successive_variances_m2(residuals_m: Array) -> Array:
    return np.asarray(np.mean(np.diff(residuals_m, axis=0) ** 2, axis=0) / 2)


def _prior_variance_m2(count: int) -> float:
    return (_DOUBT_M / count) ** 2


def _unabsorb(count: int, unknowns: float) -> float:
    """Return the factor from the variance of some residuals to that of their errors."""
    return 3 * count / max(3 * count - unknowns, count)


def _sum_by(groups: Indices, rows: Array) -> Array:
    return np.column_stack([np.bincount(groups, column) for column in rows.T])
