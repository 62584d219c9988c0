"""Upper bounds on Pc, for when one or both covariances are unknown."""

import math

from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.encounter import Plane, plane_of
from wideberth.risk.methods.disc import disc_probability


@kernel
def upper_bound(known: Plane) -> float:
    """Return the highest Pc when only one object's covariance is known (Frisbee 2015).

    The other object is given the error, all along the miss, that puts the miss at one sigma.
    """
    x, y, sigma_x, sigma_y, radius_m = known
    distance2 = (x / sigma_x) ** 2 + (y / sigma_y) ** 2
    share = 1 - 1 / distance2 if distance2 > 1 else 0.0
    xx, yy = sigma_x**2 + share * x * x, sigma_y**2 + share * y * y
    widened = plane_of(x, y, xx, share * x * y, yy, radius_m)[0]
    return max(disc_probability(widened), disc_probability(known))


def bound_for_miss(miss_m: float, radius_m: float) -> float:
    """Return the highest Pc for a miss distance, when neither covariance is known (Alfano 2005).

    All the error is put along the miss, at the sigma that gives the most. The disc lies within a
    strip across the miss, and no Gaussian puts more into that strip.
    """
    if miss_m <= radius_m:
        return 1.0
    near_m, far_m = miss_m - radius_m, miss_m + radius_m
    width_m = math.sqrt(4 * miss_m * radius_m / math.log1p(2 * radius_m / near_m))  # σ·√2
    return 0.5 * (math.erfc(near_m / width_m) - math.erfc(far_m / width_m))
