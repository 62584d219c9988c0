"""Covariance matrices from the rows of a file."""

from collections.abc import Sequence
from enum import StrEnum
from itertools import groupby

import numpy as np

from wideberth.errors import ErrorCode
from wideberth.formats.ephemeris.stated.axes import Axes, turns_to_eme2000
from wideberth.formats.ephemeris.stated.table import Table, at_line
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.of_date import DatedFrame
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.stated_covariances import StatedCovariance
from wideberth.orbits.time import Epoch

STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


class Ordering(StrEnum):
    """Each goes by rows. The last two hold correlations in the other triangle."""

    LOWER = "LTM"
    UPPER = "UTM"
    FULL = "FULL"
    LOWER_WITH_CORRELATIONS = "LTMWCC"
    UPPER_WITH_CORRELATIONS = "UTMWCC"

    def terms(self, size: int) -> int:
        return size * (size + 1) // 2 if self in (Ordering.LOWER, Ordering.UPPER) else size**2

    def places(self, size: int) -> np.ndarray:
        """Return where in a record each element of the matrix is."""
        rows, columns = np.triu_indices(size) if self.startswith("U") else np.tril_indices(size)
        places = np.zeros((size, size), dtype=int)
        order = rows * size + columns if self.terms(size) > len(rows) else np.arange(len(rows))
        places[rows, columns] = places[columns, rows] = order
        return places


def matrices_of(table: Table, ordering: Ordering, sizes_si: Sequence[float]) -> Array:
    """Return n x 6 x 6 in SI, from records of as many elements as there are units."""
    kept = min(len(sizes_si), 6)
    places, sizes = ordering.places(len(sizes_si))[:kept, :kept], sizes_si[:kept]
    matrices = np.zeros((len(table), 6, 6))
    matrices[:, :kept, :kept] = table.values()[:, places] * np.outer(sizes, sizes)
    for row, axis in np.argwhere(np.einsum("nii->ni", matrices) < 0)[:1]:
        cause = f"the variance C{STATE_KEYS[axis]}_{STATE_KEYS[axis]} is negative"
        raise at_line(table.lines[row], ErrorCode.INVALID_VALUE, cause)
    return matrices


def covariances_of(
    epochs: Sequence[Epoch], matrices: Array, axes: Sequence[Axes]
) -> list[StatedCovariance]:
    """Return them in order of time. A matrix of zeros stands for none, and is left out."""
    stated: list[StatedCovariance] = []
    given = np.flatnonzero(matrices.any(axis=(1, 2))).tolist()
    for shared, run in groupby(given, axes.__getitem__):
        rows = list(run)
        when, block, frame = [epochs[row] for row in rows], matrices[rows], shared.frame
        if isinstance(frame, DatedFrame):
            turns = turns_to_eme2000(frame, when)
            block, frame = turns @ block @ turns.transpose(0, 2, 1), Frame.EME2000
        pairs = zip(when, block, strict=True)
        stated += [StatedCovariance(*pair, frame, shared.rotating) for pair in pairs]
    return sorted(stated, key=lambda one: one.epoch.tai_ns)
