"""Two-body motion: in equinoctial elements, in Keplerian elements, and near a circular orbit.

Here `elements` are equinoctial, (n, k, h, χ, ψ, λ): the mean motion, the eccentricity vector, the
tilt of the plane and the mean longitude (Broucke and Cefola 1972). They are measured from `axes`,
three unit vectors as rows. With an orbit's own RTN axes its inclination is zero, so no orbit is
singular, not even a retrograde equatorial one. An unbound state gives NaN.
"""

import math

import numpy as np

from wideberth.orbits.arrays import Array, dot3, inverse, matmul, norm3, rtn_axes
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.kernels.compiler import kernel

_NEWTON_STEPS = 50


@kernel
def mean_motion(state: Array) -> float:
    """Return the osculating mean motion in rad/s."""
    speed_squared = float(state[3] ** 2 + state[4] ** 2 + state[5] ** 2)
    inverse_axis = 2 / norm3(state) - speed_squared / EARTH_MU
    return math.sqrt(EARTH_MU * inverse_axis**3)


@kernel
def period_s(state: Array) -> float:
    return 2 * math.pi / mean_motion(state)


@kernel
def axis_and_eccentricity(state: Array) -> tuple[float, float]:
    """Return the osculating semi-major axis in metres, and the eccentricity."""
    n, k, h = to_elements(state, rtn_axes(state))[:3]
    return (EARTH_MU / (n * n)) ** (1 / 3), math.hypot(k, h)


@kernel
def to_elements(state: Array, axes: Array) -> Array:
    """Return the elements of an inertial state."""
    normal = rtn_axes(state)[2]
    chi = dot3(normal, axes[0]) / (1 + dot3(normal, axes[2]))
    psi = -dot3(normal, axes[1]) / (1 + dot3(normal, axes[2]))
    basis, velocity = _basis(chi, psi, axes), state[3:]
    x, y = dot3(state, basis[0]), dot3(state, basis[1])
    vx, vy = dot3(velocity, basis[0]), dot3(velocity, basis[1])
    n, r, momentum = mean_motion(state), norm3(state), x * vy - y * vx
    # The eccentricity vector, v × (r × v) / μ − r / |r|, along f and g.
    k, h = vy * momentum / EARTH_MU - x / r, -vx * momentum / EARTH_MU - y / r
    minor_axis, (hh, hk, kk) = (
        momentum / (n * (EARTH_MU / (n * n)) ** (1 / 3)),
        _shape_factors(k, h),
    )
    cos_f, sin_f = k + (kk * x - hk * y) / minor_axis, h + (hh * y - hk * x) / minor_axis
    # Kepler's equation in equinoctial form: λ = F + h cos F − k sin F.
    return np.array((n, k, h, chi, psi, math.atan2(sin_f, cos_f) + h * cos_f - k * sin_f))


@kernel
def to_state(elements: Array, axes: Array, time_s: float) -> Array:
    """Return the inertial state some time after the elements' epoch."""
    state = np.empty(6)
    write_state_on(ellipse_of(elements, axes), elements, time_s, state)
    return state


@kernel
def ellipse_of(elements: Array, axes: Array) -> Array:
    """Return rows P, Q and C for which the position is P cos F + Q sin F + C."""
    a, k, h = (EARTH_MU / elements[0] ** 2) ** (1 / 3), elements[1], elements[2]
    hh, hk, kk = _shape_factors(k, h)
    rows = _basis(elements[3], elements[4], axes)
    for i in range(3):
        f, g = a * rows[0, i], a * rows[1, i]
        rows[0, i], rows[1, i], rows[2, i] = hh * f + hk * g, hk * f + kk * g, -k * f - h * g
    return rows


@kernel
def write_state_on(ellipse: Array, elements: Array, time_s: float, state: Array) -> None:
    """Write the state at a time, from `ellipse_of`. Quicker than `to_state` for many times."""
    n, k, h = elements[0], elements[1], elements[2]
    sin_f, cos_f = _eccentric_longitude(elements[5] + n * time_s, k, h)
    rate = n / (1 - k * cos_f - h * sin_f)
    for i in range(3):
        state[i] = ellipse[0, i] * cos_f + ellipse[1, i] * sin_f + ellipse[2, i]
        state[3 + i] = rate * (ellipse[1, i] * cos_f - ellipse[0, i] * sin_f)


@kernel
def jacobian(elements: Array, axes: Array, time_s: float) -> Array:
    """Return the 6x6 derivative of `to_state` by the elements (Danielson et al. 1995, §2.1.6)."""
    n, k, h, chi, psi = elements[0], elements[1], elements[2], elements[3], elements[4]
    x, y, vx, vy = _in_plane_state(elements, time_s)
    a, root = (EARTH_MU / (n * n)) ** (1 / 3), math.sqrt(1 - h * h - k * k)
    pull = -EARTH_MU / (n * math.hypot(x, y) ** 3)
    by_longitude = (vx / n, vy / n, pull * x, pull * y)
    by_log_n = (-2 * x / 3, -2 * y / 3, vx / 3, vy / 3)  # at a fixed mean longitude
    c, d = 1 / (n * a * root), -pull / (a * root)
    by_k = (c * y * vx - a, -c * x * vx, c * vx * vy - d * x * y, d * x * x - c * vx * vx)
    by_h = (c * y * vy, -c * x * vy - a, c * vy * vy - d * y * y, d * x * y - c * vx * vy)
    by_rotation = (-y, x, -vy, vx)  # about the normal
    tilt = 2 / (1 + chi * chi + psi * psi)

    basis, result = _basis(chi, psi, axes), np.zeros((6, 6))
    for part in range(4):  # x, y, vx, vy
        row = (
            by_log_n[part] / n + time_s * by_longitude[part],
            by_k[part] + h * by_longitude[part] / (1 + root),
            by_h[part] - k * by_longitude[part] / (1 + root),
            -tilt * psi * by_rotation[part],
            tilt * chi * by_rotation[part],
            by_longitude[part],
        )
        for i in range(3):
            for j in range(6):
                result[3 * (part // 2) + i, j] += row[j] * basis[part % 2, i]
    for i in range(3):  # out of the plane
        result[i, 3] -= tilt * x * basis[2, i]
        result[i, 4] += tilt * y * basis[2, i]
        result[3 + i, 3] -= tilt * vx * basis[2, i]
        result[3 + i, 4] += tilt * vy * basis[2, i]
    return result


@kernel
def kepler_transition(state: Array, time_s: float) -> tuple[Array, Array]:
    """Return the state after some time, and the 6x6 transition matrix to it."""
    axes = rtn_axes(state)
    elements = to_elements(state, axes)
    transition = matmul(jacobian(elements, axes, time_s), inverse(jacobian(elements, axes, 0.0)))
    return to_state(elements, axes, time_s), transition


def curvilinear_difference(state: Array, reference: Array) -> Array:
    """Return state − reference, measured along the orbit as a covariance at the reference is.

    An uncertain orbit is Gaussian in its elements. Along straight axes, a satellite that is only 70
    km late on the same orbit would seem 350 m too low.
    """
    axes = rtn_axes(reference)
    elements = to_elements(reference, axes)
    change = to_elements(state, axes) - elements
    change[5] = math.remainder(change[5], math.tau)
    difference = jacobian(elements, axes, 0.0) @ change
    return np.asarray(difference if np.isfinite(difference).all() else state - reference)


def states_of_elements(keplerian: Array, mu: float) -> Array:
    """Return an inertial state for each row of osculating Keplerian elements.

    A row is the semi-major axis, eccentricity, inclination, node, perigee and true anomaly.
    """
    axis_m, eccentricity, inclination, node, perigee, anomaly = (
        column[:, None] for column in keplerian.T
    )
    to_node = np.hstack([np.cos(node), np.sin(node), np.zeros_like(node)])
    cos_i = np.cos(inclination)
    ahead = np.hstack([-np.sin(node) * cos_i, np.cos(node) * cos_i, np.sin(inclination)])
    cos_u, sin_u = np.cos(perigee + anomaly), np.sin(perigee + anomaly)
    radial, transverse = cos_u * to_node + sin_u * ahead, cos_u * ahead - sin_u * to_node
    parameter_m, p_over_r = axis_m * (1 - eccentricity**2), 1 + eccentricity * np.cos(anomaly)
    heading = eccentricity * np.sin(anomaly) * radial + p_over_r * transverse
    return np.hstack([parameter_m / p_over_r * radial, np.sqrt(mu / parameter_m) * heading])


def true_anomalies(mean_rad: Array, eccentricity: Array) -> Array:
    """Solve Kepler's equation by Newton's method, which from π converges for any ellipse."""
    mean_rad, eccentric = mean_rad % math.tau, np.full_like(mean_rad, math.pi)
    for _ in range(_NEWTON_STEPS):
        excess = eccentric - eccentricity * np.sin(eccentric) - mean_rad
        eccentric -= excess / (1 - eccentricity * np.cos(eccentric))
        if abs(excess).max() < 1e-12:
            break
    across = np.sqrt(1 - eccentricity**2) * np.sin(eccentric)
    return np.asarray(np.arctan2(across, np.cos(eccentric) - eccentricity))


def position_by_position(mean_motion_rad_s: float, time_s: float) -> Array:
    """Return the Clohessy-Wiltshire matrix from initial to final position, in rotating RTN axes."""
    angle = mean_motion_rad_s * time_s
    sin, cos = math.sin(angle), math.cos(angle)
    return np.array([[4 - 3 * cos, 0, 0], [6 * (sin - angle), 1, 0], [0, 0, cos]])


def position_by_velocity(mean_motion_rad_s: float, time_s: float) -> Array:
    """Return the Clohessy-Wiltshire matrix from initial velocity to final position."""
    angle = mean_motion_rad_s * time_s
    sin, versine = math.sin(angle), 1 - math.cos(angle)
    rows = [[sin, 2 * versine, 0], [-2 * versine, 4 * sin - 3 * angle, 0], [0, 0, sin]]
    return np.array(rows, dtype=np.float64) / mean_motion_rad_s


@kernel
def _shape_factors(k: float, h: float) -> tuple[float, float, float]:
    """Return Broucke and Cefola's 1 − h²β, hkβ and 1 − k²β."""
    beta = 1 / (1 + math.sqrt(1 - h * h - k * k))
    return 1 - h * h * beta, h * k * beta, 1 - k * k * beta


@kernel
def _in_plane_state(elements: Array, time_s: float) -> tuple[float, float, float, float]:
    """Return position and velocity along the two equinoctial axes of the orbit's plane."""
    n, k, h = elements[0], elements[1], elements[2]
    sin_f, cos_f = _eccentric_longitude(elements[5] + n * time_s, k, h)
    a, (hh, hk, kk) = (EARTH_MU / (n * n)) ** (1 / 3), _shape_factors(k, h)
    speed = a * n / (1 - k * cos_f - h * sin_f)
    return (
        a * (hh * cos_f + hk * sin_f - k),
        a * (kk * sin_f + hk * cos_f - h),
        speed * (hk * cos_f - hh * sin_f),
        speed * (kk * cos_f - hk * sin_f),
    )


@kernel
def _basis(chi: float, psi: float, axes: Array) -> Array:
    """Return the equinoctial unit vectors f, g and w as rows."""
    scale = 1 / (1 + chi * chi + psi * psi)
    cc, cp, pp = chi * chi, 2 * chi * psi, psi * psi
    basis = np.empty((3, 3))
    for i in range(3):
        x, y, z = scale * axes[0, i], scale * axes[1, i], scale * axes[2, i]
        basis[0, i] = (1 - cc + pp) * x + cp * y - 2 * chi * z
        basis[1, i] = cp * x + (1 + cc - pp) * y + 2 * psi * z
        basis[2, i] = 2 * chi * x - 2 * psi * y + (1 - cc - pp) * z
    return basis


@kernel
def _eccentric_longitude(mean_longitude: float, k: float, h: float) -> tuple[float, float]:
    """Solve Kepler's equation λ = F + h cos F − k sin F, and return sin F and cos F."""
    e = math.sqrt(h * h + k * k)  # F lies within e of λ, which bounds Newton's steps
    longitude = mean_longitude
    for _ in range(60):
        sin_f, cos_f = math.sin(longitude), math.cos(longitude)
        excess = longitude + h * cos_f - k * sin_f - mean_longitude
        step = -excess / (1 - h * sin_f - k * cos_f)
        if abs(step) < 1e-8:
            return sin_f + step * cos_f, cos_f - step * sin_f
        longitude = min(max(longitude + step, mean_longitude - e), mean_longitude + e)
    return math.nan, math.nan
