"""What Pc may become when later tracking shrinks the covariance.

The later miss is Gaussian about today's miss, with the covariance that the new tracking removes. So
the mean of the later Pc is today's Pc.
"""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.risk.encounter import (
    SIGMA_FLOOR,
    Encounter,
    Plane,
    StateEstimate,
    combined_covariance,
    project_to_plane,
)
from wideberth.risk.methods.disc import disc_probabilities

_RAYS, _HALVINGS, _SLICES = 128, 24, 400
_REACH_SIGMAS = 8.0
_PLAUSIBLE_SIGMAS, _RINGS = 3.0, 12  # 99% of the later misses lie within three sigmas
_erfc = np.vectorize(math.erfc)


@dataclass(frozen=True, slots=True, eq=False)
class ForecastPlane:
    """An encounter plane at a later time, in the axes of the later ellipse."""

    miss_m: Array  # today's miss
    sigmas_m: Array
    drift_m2: Array  # the covariance of the later miss about today's
    radius_m: float
    shrunk: Encounter  # today's states, with the later covariances
    to_eme2000: Array  # takes a miss in these axes into space

    def pc_at(self, misses_m: Array) -> Array:
        """Return the later Pc for each column of later misses."""
        rest = np.tile([[*self.sigmas_m, self.radius_m]], (misses_m.shape[1], 1)).T
        return disc_probabilities(np.ascontiguousarray(np.vstack([misses_m, rest])))

    def chance_above(self, threshold: float) -> float:
        """Return the probability that the later Pc exceeds a threshold."""
        if self.pc_at(np.zeros((2, 1)))[0] <= threshold:
            return 0.0
        widths_m = np.hypot(self.sigmas_m, self.radius_m / 2)  # these make the region near round
        corners = (self._contour_m(threshold, widths_m) - self.miss_m[:, None]) / widths_m[:, None]
        variances, axes = np.linalg.eigh(self.drift_m2 / np.outer(widths_m, widths_m))
        return _normal_mass(axes.T @ corners / np.sqrt(np.maximum(variances, 1e-16))[:, None])

    def plausible_misses_m(self) -> Array:
        """Return columns that cover the plausible later misses, and a direct hit if plausible."""
        variances_m2, axes = np.linalg.eigh(self.drift_m2)
        root_m = axes * np.sqrt(np.maximum(variances_m2, (SIGMA_FLOOR * self.radius_m) ** 2))
        angles = np.arange(_RAYS) * 2 * math.pi / _RAYS
        circle = np.array([np.cos(angles), np.sin(angles)])
        steps = np.hstack([circle * r for r in np.linspace(0, _PLAUSIBLE_SIGMAS, _RINGS + 1)])
        misses_m = self.miss_m[:, None] + root_m @ steps
        can_hit = np.linalg.norm(np.linalg.solve(root_m, self.miss_m)) < _PLAUSIBLE_SIGMAS
        return np.hstack([misses_m, np.zeros((2, 1))]) if can_hit else misses_m

    def encounter_at(self, miss_m: Array) -> Encounter:
        """Return what a later message with this miss would describe."""
        primary, secondary, radius_m = self.shrunk
        state = np.r_[primary.state[:3] + self.to_eme2000 @ miss_m, secondary.state[3:]]
        return Encounter(primary, secondary._replace(state=state), radius_m)

    def _contour_m(self, threshold: float, widths_m: Array) -> Array:
        """Return the misses at which Pc equals a threshold, by bisection along rays.

        Pc is log-concave and even in the miss, so each ray crosses the contour once.
        """
        angles = np.arange(_RAYS) * math.pi / _RAYS
        rays_m = widths_m[:, None] * np.array([np.cos(angles), np.sin(angles)])
        step = 1 + math.sqrt(-2 * math.log(threshold)) / 2
        lengths = np.full(_RAYS, step)
        for _ in range(_HALVINGS):
            step /= 2
            lengths += np.where(self.pc_at(rays_m * lengths) > threshold, step, -step)
        return np.hstack([rays_m * lengths, -rays_m * lengths])


def forecast_encounter_plane(
    encounter: Encounter, plane: Plane, ratios_rtn: tuple[Array, Array]
) -> ForecastPlane:
    """Scale each object's RTN sigmas, and shrink `plane` as the straight-line plane shrinks.

    Correlations can make the scaled ellipse stick out of today's. It is then cut back, since new
    data cannot add uncertainty.
    """
    radius_m = encounter.radius_m
    straight, axes = project_to_plane(
        encounter.relative_state, combined_covariance(encounter), radius_m
    )
    first, second = map(_scale_sigmas, encounter[:2], ratios_rtn)
    whitening = axes / np.array(straight[2:4])[:, None]
    shrunk = Encounter(first, second, radius_m)
    scaled_m2 = combined_covariance(shrunk)[:3, :3]
    variance_ratios, directions = np.linalg.eigh(whitening @ scaled_m2 @ whitening.T)
    root_m = np.array(plane[2:4])[:, None] * directions
    variance_ratios = np.clip(variance_ratios, 0.0, 1.0)
    variances_m2, rotation = np.linalg.eigh(root_m * variance_ratios @ root_m.T)
    sigmas_m = np.sqrt(np.maximum(variances_m2, (SIGMA_FLOOR * radius_m) ** 2))
    drift_m2 = rotation.T @ (root_m * (1 - variance_ratios) @ root_m.T) @ rotation
    to_eme2000 = axes.T * np.divide(straight[2:4], plane[2:4]) @ rotation
    return ForecastPlane(rotation.T @ plane[:2], sigmas_m, drift_m2, radius_m, shrunk, to_eme2000)


def _scale_sigmas(estimate: StateEstimate, ratios_rtn: Array) -> StateEstimate:
    axes = rtn_axes(estimate.state)
    scale = np.kron(np.eye(2), axes.T * ratios_rtn @ axes)
    return StateEstimate(
        estimate.state, scale @ estimate.covariance @ scale.T, scale @ estimate.shared
    )


def _normal_mass(corners: Array) -> float:
    """Integrate the standard normal over a convex polygon, in slices crowded at both ends."""
    xs, ys = np.roll(corners, -corners[0].argmin(), axis=1)
    low, high, far = max(xs[0], -_REACH_SIGMAS), min(xs.max(), _REACH_SIGMAS), xs.argmax()
    if low >= high:
        return 0.0
    angles = (np.arange(_SLICES) + 0.5) * math.pi / _SLICES
    x = (low + high) / 2 - (high - low) / 2 * np.cos(angles)
    back = [0, *range(len(xs) - 1, far - 1, -1)]
    sides = np.interp(x, xs[: far + 1], ys[: far + 1]), np.interp(x, xs[back], ys[back])
    chords = abs(_erfc(sides[0] / math.sqrt(2)) - _erfc(sides[1] / math.sqrt(2))) / 2
    widths = (high - low) / 2 * np.sin(angles) * math.pi / _SLICES
    return min(float(widths * chords @ np.exp(-x * x / 2)) / math.sqrt(2 * math.pi), 1.0)
