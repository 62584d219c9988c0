"""SGP4's initialisation: the terms that are computed once from each element set.

The symbols are those of Spacetrack Report 3, with the corrections of Vallado and others (2006). As
there, lengths are Earth radii and times minutes.
"""

from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, Mask
from wideberth.orbits.element_sets import ElementSets

# WGS 72, which the element sets are fitted with.
RADIUS_M = 6_378_135.0
KE = 60.0 * (3.986008e14 / RADIUS_M**3) ** 0.5
J2, J3, J4 = 0.001082616, -0.00000253881, -0.00000165597

_KM = 1000.0 / RADIUS_M
_DEEP_SPACE_PERIOD_MIN = 225.0


class Terms(NamedTuple):
    """A column for each term, with a row for each object."""

    motion: Array  # Brouwer's mean motion
    axis: Array
    eccentricity: Array
    sin_i: Array
    cos_i: Array
    anomaly: Array
    anomaly_rate: Array
    perigee: Array
    perigee_rate: Array
    node: Array
    node_rate: Array
    node_drag: Array
    c1: Array  # the axis shrinks as (1 − c1·t − d2·t² − d3·t³ − d4·t⁴)²
    d2: Array
    d3: Array
    d4: Array
    l3: Array  # the longitude gains n·(1.5·c1·t² + l3·t³ + l4·t⁴ + l5·t⁵)
    l4: Array
    l5: Array
    c4: Array  # the eccentricity loses c4·t + c5·(sin M − sin M₀); both include B*
    c5: Array
    sin_anomaly: Array
    eta: Array
    perigee_drag: Array
    anomaly_drag: Array
    cube: Array  # (1 + η·cos M₀)³

    @property
    def is_deep_space(self) -> Mask:
        return np.greater_equal(2 * np.pi / self.motion, _DEEP_SPACE_PERIOD_MIN)


def terms_of(sets: ElementSets) -> Terms:
    e, sin_i, cos_i = sets.eccentricity, np.sin(sets.inclination_rad), np.cos(sets.inclination_rad)
    n = _brouwers_motion(60.0 * sets.mean_motion_rad_s, e, cos_i)
    a = (KE / n) ** (2 / 3)
    anomaly_rate, perigee_rate, node_rate, first_node_rate = _secular_rates(n, a, e, cos_i)
    s, xi, eta, density = _atmosphere(a, e)
    drag = sets.bstar_per_earth_radius * density
    c1, c4, c5 = (drag * c for c in _drag_factors(n, a, e, cos_i, sets.perigee_rad, xi, eta))
    # Drag keeps its first order only for a perigee under 220 km, and in deep space.
    has_full_drag = (a * (1 - e) >= 1 + 220 * _KM) & (2 * np.pi / n < _DEEP_SPACE_PERIOD_MIN)
    drag_if_eccentric = drag * has_full_drag * (e > 1e-4) / np.maximum(e, 1e-4)
    d2, d3, d4, l3, l4, l5 = _higher_drag_terms(a, s, xi, c1 * has_full_drag)
    return Terms(
        motion=n,
        axis=a,
        eccentricity=e,
        sin_i=sin_i,
        cos_i=cos_i,
        anomaly=sets.mean_anomaly_rad,
        anomaly_rate=anomaly_rate,
        perigee=sets.perigee_rad,
        perigee_rate=perigee_rate,
        node=sets.node_rad,
        node_rate=node_rate,
        node_drag=3.5 * (1 - e * e) * first_node_rate * c1,
        c1=c1,
        d2=d2,
        d3=d3,
        d4=d4,
        l3=l3,
        l4=l4,
        l5=l5,
        c4=c4,
        c5=c5 * has_full_drag,
        sin_anomaly=np.sin(sets.mean_anomaly_rad),
        eta=eta,
        perigee_drag=-2 * drag_if_eccentric * xi * J3 / J2 * n * sin_i * np.cos(sets.perigee_rad),
        anomaly_drag=-2 / 3 * drag_if_eccentric / np.where(eta == 0, 1.0, eta),
        cube=(1 + eta * np.cos(sets.mean_anomaly_rad)) ** 3,
    )


def _brouwers_motion(kozai_motion: Array, e: Array, cos_i: Array) -> Array:
    """Recover Brouwer's mean motion n₀″ from Kozai's, through the report's a₁, δ₁, a₀ and δ₀."""
    oblateness = 0.75 * J2 * (3 * cos_i**2 - 1) / (1 - e * e) ** 1.5
    a1 = (KE / kozai_motion) ** (2 / 3)
    delta = oblateness / a1**2
    a0 = a1 * (1 - delta / 3 - delta**2 - 134 / 81 * delta**3)
    return np.asarray(kozai_motion / (1 + oblateness / a0**2))


def _secular_rates(n: Array, a: Array, e: Array, cos_i: Array) -> tuple[Array, ...]:
    """Return the rates of the anomaly, the perigee and the node, and the node's to first order."""
    beta, p2, c2 = np.sqrt(1 - e * e), (a * (1 - e * e)) ** 2, cos_i**2
    first, second, zonal4 = 1.5 * J2 * n / p2, 3 / 64 * J2**2 * n / p2**2, -15 / 32 * J4 * n / p2**2
    anomaly = n + beta * (first * (3 * c2 - 1) / 2 + second * (13 - 78 * c2 + 137 * c2**2))
    perigee = first * (5 * c2 - 1) / 2 + second * (7 - 114 * c2 + 395 * c2**2)
    perigee += zonal4 * (3 - 36 * c2 + 49 * c2**2)
    node = cos_i * (-first + 8 * second * (4 - 19 * c2) + 2 * zonal4 * (3 - 7 * c2))
    return anomaly, perigee, node, -first * cos_i


def _atmosphere(a: Array, e: Array) -> tuple[Array, ...]:
    """Return s, ξ, η and (q₀ − s)⁴·ξ⁴ of the power-law density. A low perigee lowers s."""
    s = 1 + np.clip(a * (1 - e) - 1 - 78 * _KM, 20 * _KM, 78 * _KM)
    xi = 1 / (a - s)
    return s, xi, a * e * xi, ((1 + 120 * _KM - s) * xi) ** 4


def _drag_factors(
    n: Array, a: Array, e: Array, cos_i: Array, perigee: Array, xi: Array, eta: Array
) -> tuple[Array, ...]:
    """Return C2, C4 and C5 for a unit of density."""
    eta2, e_eta, tilt = eta * eta, e * eta, 3 * cos_i**2 - 1
    psi2 = abs(1 - eta2)
    oblate = J2 * xi / psi2
    c2 = a * (1 + 1.5 * eta2 + e_eta * (4 + eta2))
    c2 += 0.375 * oblate * tilt * (8 + 3 * eta2 * (8 + eta2))
    steady = -3 * tilt * (1 - 2 * e_eta + eta2 * (1.5 - 0.5 * e_eta))
    turning = 0.75 * (1 - cos_i**2) * (2 * eta2 - e_eta * (1 + eta2)) * np.cos(2 * perigee)
    c4 = eta * (2 + 0.5 * eta2) + e * (0.5 + 2 * eta2) - oblate / a * (steady + turning)
    c5 = 1 + 2.75 * (eta2 + e_eta) + e_eta * eta2
    scale, twice_p = psi2**-3.5, 2 * a * (1 - e * e)
    return scale * n * c2, scale * n * twice_p * c4, scale * twice_p * c5


def _higher_drag_terms(a: Array, s: Array, xi: Array, c1: Array) -> tuple[Array, ...]:
    """Return D2, D3 and D4, and the mean longitude's coefficients of t³, t⁴ and t⁵."""
    d2 = 4 * a * xi * c1**2
    d3 = d2 * xi * c1 * (17 * a + s) / 3
    d4 = d2 * (xi * c1) ** 2 * a * (221 * a + 31 * s) / 6
    l3 = d2 + 2 * c1**2
    l4 = (3 * d3 + c1 * (12 * d2 + 10 * c1**2)) / 4
    l5 = (3 * d4 + 12 * c1 * d3 + 6 * d2**2 + 15 * c1**2 * (2 * d2 + c1**2)) / 5
    return d2, d3, d4, l3, l4, l5
