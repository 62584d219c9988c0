"""Covariance matrices from the rows of a file, and whether their size can be believed."""

import math
from collections.abc import Sequence
from enum import StrEnum
from itertools import groupby

import numpy as np

from wideberth.errors import ErrorCode
from wideberth.formats.ephemeris.stated.frames_and_times import Axes, rotations_to_eme2000
from wideberth.formats.ephemeris.stated.table import NumberTable, line_error
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.frames.rotations import DatedFrame, Frame
from wideberth.orbits.known_orbit import Segment, StatedCovariance
from wideberth.orbits.time import Epoch

STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")

_MAX_SIGMA_SHARE = 2e-4  # of the orbit's radius: 1.4 km in LEO and 8 km in GEO
# One sigma below this share of the limit shows that the unit is right, and the others really grew.
_MIN_SHARE_OF_LIMIT = 0.2
_VELOCITY_SLACK = 5.0  # velocity terms are often round guesses
_MIN_MIDDLE_SIGMA_M, _MIN_LARGEST_SIGMA_M = 0.1, 1.0
_MAX_SAMPLE_SIZE = 500


class Ordering(StrEnum):
    """The order of a matrix's terms, by rows. WCC has correlations in the other triangle."""

    LOWER = "LTM"
    UPPER = "UTM"
    FULL = "FULL"
    LOWER_WITH_CORRELATIONS = "LTMWCC"
    UPPER_WITH_CORRELATIONS = "UTMWCC"

    def term_count(self, size: int) -> int:
        return size * (size + 1) // 2 if self in (Ordering.LOWER, Ordering.UPPER) else size**2

    def term_indices(self, size: int) -> np.ndarray:
        """Return, for each element of the matrix, its index in a record."""
        rows, columns = np.triu_indices(size) if self.startswith("U") else np.tril_indices(size)
        indices = np.zeros((size, size), dtype=int)
        order = rows * size + columns if self.term_count(size) > len(rows) else np.arange(len(rows))
        indices[rows, columns] = indices[columns, rows] = order
        return indices


def matrices_si(table: NumberTable, ordering: Ordering, to_si: Sequence[float]) -> Array:
    """Return n x 6 x 6 in SI. `to_si` has a factor for each axis that the file has."""
    size = min(len(to_si), 6)
    indices, factors = ordering.term_indices(len(to_si))[:size, :size], to_si[:size]
    matrices = np.zeros((len(table), 6, 6))
    matrices[:, :size, :size] = table.values()[:, indices] * np.outer(factors, factors)
    for row, axis in np.argwhere(np.einsum("nii->ni", matrices) < 0)[:1]:
        cause = f"the variance C{STATE_KEYS[axis]}_{STATE_KEYS[axis]} is negative"
        raise line_error(table.lines[row], ErrorCode.INVALID_VALUE, cause)
    return matrices


def stated_covariances(
    epochs: Sequence[Epoch], matrices: Array, axes: Sequence[Axes]
) -> list[StatedCovariance]:
    """Return the covariances in time order. A matrix of zeros means none, and is left out."""
    stated: list[StatedCovariance] = []
    nonzero_rows = np.flatnonzero(matrices.any(axis=(1, 2))).tolist()
    for run_axes, run in groupby(nonzero_rows, axes.__getitem__):
        rows = list(run)
        run_epochs, run_matrices = [epochs[row] for row in rows], matrices[rows]
        frame = run_axes.frame
        if isinstance(frame, DatedFrame):
            rotations = rotations_to_eme2000(frame, run_epochs)
            run_matrices = rotations @ run_matrices @ rotations.transpose(0, 2, 1)
            frame = Frame.EME2000
        pairs = zip(run_epochs, run_matrices, strict=True)
        stated += [StatedCovariance(*pair, frame, run_axes.rotating) for pair in pairs]
    return sorted(stated, key=lambda covariance: covariance.epoch.tai_ns)


def describe_implausible_size(segments: Sequence[Segment]) -> str | None:
    """Say what is wrong with the size of a file's covariances and the likely cause, or None.

    The test is on the middle of the three principal sigmas: the largest, along the track, may
    rightly grow to hundreds of kilometres, and correlation can make the smallest very small. A
    wrong unit spoils a whole file, so the file is judged as a whole.
    """
    matrices = np.concatenate([segment.covariances.matrices for segment in segments])
    if not len(matrices):
        return None
    sample = matrices[:: math.ceil(len(matrices) / _MAX_SAMPLE_SIZE)]
    position_m = _principal_sigmas(sample[:, :3, :3])
    velocity_m_s = _principal_sigmas(sample[:, 3:, 3:])
    radius_m = max(float(np.linalg.norm(each.states[:, :3], axis=1).max()) for each in segments)
    limit_m = _MAX_SIGMA_SHARE * radius_m
    if _is_too_large(position_m[:, 1], limit_m):
        sigmas = _describe_sigmas(position_m / 1e3, "km")
        return f"is implausibly large ({sigmas}), and is probably in m² where km² is due"
    if _is_too_large(
        velocity_m_s[:, 1], _VELOCITY_SLACK * limit_m * (EARTH_MU / radius_m**3) ** 0.5
    ):
        sigmas = _describe_sigmas(velocity_m_s, "m/s")
        return f"is implausibly large ({sigmas}), and is probably in m²/s² where km²/s² is due"
    _, middle_m, longest_m = np.median(position_m, axis=0)
    if middle_m < _MIN_MIDDLE_SIGMA_M and 0 < longest_m < _MIN_LARGEST_SIGMA_M:
        sigmas = _describe_sigmas(position_m, "m")
        return f"is implausibly small ({sigmas}), and is probably in km² where m² is due"
    return None


def _principal_sigmas(blocks: Array) -> Array:
    return np.asarray(np.sqrt(np.linalg.eigvalsh(blocks).clip(0)))


def _is_too_large(sigmas: Array, limit: float) -> bool:
    sigmas = sigmas[sigmas > 0]
    if not len(sigmas):
        return False
    return bool(np.median(sigmas) > limit and sigmas.min() > _MIN_SHARE_OF_LIMIT * limit)


def _describe_sigmas(sigmas: Array, unit: str) -> str:
    least, middle, most = (float(f"{sigma:.2g}") for sigma in np.median(sigmas, axis=0))
    return f"sigmas of {least:g}, {middle:g} and {most:g} {unit}"
