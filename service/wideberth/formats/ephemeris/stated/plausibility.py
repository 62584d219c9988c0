"""Whether a file's covariances are of a size that can be believed.

Each is judged by the middle one of its three principal sigmas: the largest, along the track, may
rightly grow to hundreds of kilometres, and correlation can make the smallest very small. A wrong
unit spoils a whole file, so the file is judged as one.
"""

import math
from collections.abc import Sequence

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.known_orbit import Segment

_LARGEST_SHARE = 2e-4  # of the orbit's radius: 1.4 km in LEO and 8 km in GEO
_BEST_OF_LARGEST = 0.2  # a file that starts below this grew large honestly, as after a long burn
_VELOCITY_SLACK = 5.0  # velocity terms are often round guesses
_LEAST_MIDDLE_M, _LEAST_LARGEST_M = 0.1, 1.0
_MOST_JUDGED = 500


def implausibility(segments: Sequence[Segment]) -> str | None:
    """Say what is wrong with the size of the covariances, and the likely cause."""
    matrices = np.concatenate([segment.covariances.matrices for segment in segments])
    if not len(matrices):
        return None
    sample = matrices[:: math.ceil(len(matrices) / _MOST_JUDGED)]
    position_m, velocity_m_s = _sigmas(sample[:, :3, :3]), _sigmas(sample[:, 3:, 3:])
    radius_m = max(float(np.linalg.norm(each.states[:, :3], axis=1).max()) for each in segments)
    largest_m = _LARGEST_SHARE * radius_m
    if _are_over(position_m[:, 1], largest_m):
        sigmas = _typical(position_m / 1e3, "km")
        return f"is implausibly large ({sigmas}), and is probably in m² where km² is due"
    if _are_over(velocity_m_s[:, 1], _VELOCITY_SLACK * largest_m * (EARTH_MU / radius_m**3) ** 0.5):
        sigmas = _typical(velocity_m_s, "m/s")
        return f"is implausibly large ({sigmas}), and is probably in m²/s² where km²/s² is due"
    _, middle_m, longest_m = np.median(position_m, axis=0)
    if middle_m < _LEAST_MIDDLE_M and 0 < longest_m < _LEAST_LARGEST_M:
        sigmas = _typical(position_m, "m")
        return f"is implausibly small ({sigmas}), and is probably in km² where m² is due"
    return None


def _sigmas(blocks: Array) -> Array:
    return np.asarray(np.sqrt(np.linalg.eigvalsh(blocks).clip(0)))


def _are_over(sigmas: Array, limit: float) -> bool:
    sigmas = sigmas[sigmas > 0]
    if not len(sigmas):
        return False
    return bool(np.median(sigmas) > limit and sigmas.min() > _BEST_OF_LARGEST * limit)


def _typical(sigmas: Array, unit: str) -> str:
    least, middle, most = (float(f"{sigma:.2g}") for sigma in np.median(sigmas, axis=0))
    return f"sigmas of {least:g}, {middle:g} and {most:g} {unit}"
