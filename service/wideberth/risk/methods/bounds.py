"""The worst that Pc can be when one object's covariance is unknown (Frisbee 2015)."""

from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.encounter import Plane, plane_of
from wideberth.risk.methods.disc import disc_probability


@kernel
def upper_bound(known: Plane) -> float:
    """Give the other object the error, all along the miss, that puts the miss at one sigma."""
    x, y, sigma_x, sigma_y, radius_m = known
    distance2 = (x / sigma_x) ** 2 + (y / sigma_y) ** 2
    share = 1 - 1 / distance2 if distance2 > 1 else 0.0
    xx, yy = sigma_x**2 + share * x * x, sigma_y**2 + share * y * y
    widened = plane_of(x, y, xx, share * x * y, yy, radius_m)[0]
    return max(disc_probability(widened), disc_probability(known))
