"""The most that Pc can be for a miss distance, when neither covariance is known."""

import math


def bound_for_miss(miss_m: float, radius_m: float) -> float:
    """Put all the error along the miss, at the sigma that gives most (Alfano 2005).

    The disc lies within a strip across the miss, and no Gaussian puts more into that strip.
    """
    if miss_m <= radius_m:
        return 1.0
    near_m, far_m = miss_m - radius_m, miss_m + radius_m
    width_m = math.sqrt(4 * miss_m * radius_m / math.log1p(2 * radius_m / near_m))  # σ·√2
    return 0.5 * (math.erfc(near_m / width_m) - math.erfc(far_m / width_m))
