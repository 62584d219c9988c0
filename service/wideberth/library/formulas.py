"""Pc from values in the encounter plane, for batches and cross-checks.

The miss and the sigmas are along the covariance's principal axes, in either order. Arguments are
numbers or arrays, which broadcast as in NumPy.
"""

import numpy as np
from numpy.typing import ArrayLike

from wideberth.library.arguments import invalid_value
from wideberth.orbits.arrays import Array
from wideberth.risk.methods.disc import disc_probabilities


def pc_2d(
    miss_x_m: ArrayLike,
    miss_y_m: ArrayLike,
    sigma_x_m: ArrayLike,
    sigma_y_m: ArrayLike,
    radius_m: ArrayLike,
) -> Array:
    """Return the Gaussian's mass in the hard-body disc, to nine digits far into the tail."""
    values = _to_arrays(miss_x_m, miss_y_m, sigma_x_m, sigma_y_m, radius_m)
    return disc_probabilities(values.reshape(5, -1)).reshape(values.shape[1:])[()]


def pc_chan(
    miss_x_m: ArrayLike,
    miss_y_m: ArrayLike,
    sigma_x_m: ArrayLike,
    sigma_y_m: ArrayLike,
    radius_m: ArrayLike,
) -> Array:
    """Return Chan's (2008) series, which swaps the disc for an ellipse of the same area.

    It is exact for a round covariance, and good while the radius is small beside both sigmas.
    """
    x, y, sigma_x, sigma_y, radius = _to_arrays(miss_x_m, miss_y_m, sigma_x_m, sigma_y_m, radius_m)
    area, distance2 = radius**2 / (sigma_x * sigma_y), (x / sigma_x) ** 2 + (y / sigma_y) ** 2
    return pc_2d(np.sqrt(distance2), 0.0, 1.0, 1.0, np.sqrt(area))  # summed to convergence


def pc_small_object(
    miss_x_m: ArrayLike,
    miss_y_m: ArrayLike,
    sigma_x_m: ArrayLike,
    sigma_y_m: ArrayLike,
    radius_m: ArrayLike,
) -> Array:
    """Return the disc's area times the density at its centre. For a large disc it exceeds 1."""
    x, y, sigma_x, sigma_y, radius = _to_arrays(miss_x_m, miss_y_m, sigma_x_m, sigma_y_m, radius_m)
    distance2 = (x / sigma_x) ** 2 + (y / sigma_y) ** 2
    pc: Array = radius**2 / (2 * sigma_x * sigma_y) * np.exp(-distance2 / 2)
    return pc


def _to_arrays(*arguments: ArrayLike) -> Array:
    values = np.array(np.broadcast_arrays(*arguments), dtype=float)
    if not (np.isfinite(values).all() and (values[2:] > 0).all()):
        raise invalid_value(
            "the miss must be finite, and the sigmas and the radius finite and above 0"
        )
    return values
