"""Two uncertain objects near their closest approach: what every probability method starts from."""

import math
from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, dot3, norm3, subtract
from wideberth.orbits.kernels.compiler import kernel

SLOW_M_S = 100.0  # below this the objects stay close, and may meet well away from TCA
SIGMA_FLOOR = 1e-4  # of the hard-body radius, as NASA CARA clips eigenvalues


class StateEstimate(NamedTuple):
    """A state with its 6x6 covariance, both in EME2000."""

    state: Array
    covariance: Array
    # The one-sigma state error from the density forecast, which the other object shares.
    shared: Array = np.zeros(6)


class Encounter(NamedTuple):
    """Both objects' estimates at TCA, and their combined size."""

    primary: StateEstimate
    secondary: StateEstimate
    radius_m: float  # combined hard-body radius

    @property
    def relative_state(self) -> Array:
        return self.secondary.state - self.primary.state


class Plane(NamedTuple):
    """The encounter seen along the relative velocity, in the axes of the covariance ellipse."""

    miss_major_m: float
    miss_minor_m: float
    sigma_major_m: float
    sigma_minor_m: float
    radius_m: float

    @property
    def mahalanobis_distance(self) -> float:
        return math.hypot(
            self.miss_major_m / self.sigma_major_m, self.miss_minor_m / self.sigma_minor_m
        )

    @property
    def is_clipped(self) -> bool:
        """Whether the minor variance was about zero or negative, and was raised to the floor."""
        return self.sigma_minor_m <= SIGMA_FLOOR * self.radius_m


@kernel
def closest_approach(relative_state: Array) -> tuple[float, float]:
    """Return the time and distance of closest approach along a straight line."""
    position, velocity = relative_state[:3], relative_state[3:]
    speed_squared = dot3(velocity, velocity)
    time_s = -dot3(position, velocity) / speed_squared if speed_squared > 0 else 0.0
    x = position[0] + time_s * velocity[0]
    y = position[1] + time_s * velocity[1]
    z = position[2] + time_s * velocity[2]
    return time_s, math.sqrt(x * x + y * y + z * z)


@kernel
def combined_covariance(encounter: Encounter) -> Array:
    """Return the covariance of the relative state, in which a shared error partly cancels."""
    first, second = encounter.primary, encounter.secondary
    total = np.empty((6, 6))
    for i in range(6):
        for j in range(6):
            # Casali (2018): both covariances, less the cross-covariance and its transpose.
            common = first.shared[i] * second.shared[j] + second.shared[i] * first.shared[j]
            total[i, j] = first.covariance[i, j] + second.covariance[i, j] - common
    return total


@kernel
def encounter_plane(encounter: Encounter) -> Plane:
    """Project an encounter. With no relative motion there is no plane, and the values are NaN."""
    relative_state = subtract(encounter.secondary.state, encounter.primary.state)
    return project_to_plane(relative_state, combined_covariance(encounter), encounter.radius_m)[0]


@kernel
def project_to_plane(
    relative_state: Array, covariance: Array, radius_m: float
) -> tuple[Plane, Array]:
    """Return the plane, and its major and minor axes in space as two rows."""
    axes = perpendicular_axes(relative_state[3:])
    xx = covariance_between(axes[0], covariance, axes[0])
    xy = covariance_between(axes[0], covariance, axes[1])
    yy = covariance_between(axes[1], covariance, axes[1])
    x, y = dot3(relative_state, axes[0]), dot3(relative_state, axes[1])
    plane, cos, sin = plane_of(x, y, xx, xy, yy, radius_m)
    for i in range(3):
        x, y = axes[0, i], axes[1, i]
        axes[0, i], axes[1, i] = cos * x + sin * y, cos * y - sin * x
    return plane, axes


@kernel
def plane_of(
    x: float, y: float, xx: float, xy: float, yy: float, radius_m: float
) -> tuple[Plane, float, float]:
    """Rotate a miss and a covariance to principal axes. Also return the angle's cos and sin."""
    angle = math.atan2(2 * xy, xx - yy) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    major = cos * cos * xx + 2 * cos * sin * xy + sin * sin * yy
    minor = sin * sin * xx - 2 * cos * sin * xy + cos * cos * yy
    floor_m = SIGMA_FLOOR * radius_m
    sigma_major_m = max(math.sqrt(max(major, 0.0)), floor_m)
    sigma_minor_m = max(math.sqrt(max(minor, 0.0)), floor_m)
    plane = Plane(cos * x + sin * y, cos * y - sin * x, sigma_major_m, sigma_minor_m, radius_m)
    return plane, cos, sin


@kernel
def perpendicular_axes(direction: Array) -> Array:
    """Return two unit vectors normal to a direction and to each other (Duff et al. 2017)."""
    length = norm3(direction)
    x, y, z = direction[0] / length, direction[1] / length, direction[2] / length
    sign = math.copysign(1.0, z)
    a = -1 / (sign + z)
    axes = np.empty((2, 3))
    axes[0, 0], axes[0, 1], axes[0, 2] = 1 + sign * x * x * a, sign * x * y * a, -sign * x
    axes[1, 0], axes[1, 1], axes[1, 2] = x * y * a, sign + y * y * a, -y
    return axes


@kernel
def covariance_between(a: Array, covariance: Array, b: Array) -> float:
    """Return the covariance of position between two directions."""
    total = 0.0
    for i in range(3):
        total += a[i] * dot3(covariance[i], b)
    return total
