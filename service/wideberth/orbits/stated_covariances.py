"""The covariances that an orbit file states."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array, Indices, Mask
from wideberth.orbits.frames.local import LocalFrame
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.time import Epoch

FRAMES: tuple[Frame | LocalFrame, ...] = (*Frame, *LocalFrame)

_ROWS, _COLUMNS = np.tril_indices(6)
_POSITION_VARIANCES = [0, 2, 5]


@dataclass(frozen=True, slots=True, eq=False)
class StatedCovariance:
    epoch: Epoch
    matrix: Array  # 6x6
    frame: Frame | LocalFrame
    rotating: bool = False  # its velocities are as seen from local axes that turn


@dataclass(frozen=True, slots=True, eq=False)
class CovarianceTable:
    """A row for each, in order of time. A week's file has ten thousand, so they are arrays."""

    tai_ns: NDArray[np.int64]
    triangles: Array  # the lower 21 terms
    frames: NDArray[np.int8]  # places in `FRAMES`
    rotating: Mask

    @classmethod
    def of(cls, stated: Sequence[StatedCovariance]) -> Self:
        stated = sorted(stated, key=lambda each: each.epoch.tai_ns)
        return cls(
            np.array([each.epoch.tai_ns for each in stated], np.int64),
            np.reshape([each.matrix for each in stated], (-1, 6, 6))[:, _ROWS, _COLUMNS],
            np.array([FRAMES.index(each.frame) for each in stated], np.int8),
            np.array([each.rotating for each in stated], bool),
        )

    def __len__(self) -> int:
        return len(self.tai_ns)

    @property
    def matrices(self) -> Array:
        matrices = np.empty((len(self), 6, 6))
        matrices[:, _ROWS, _COLUMNS] = matrices[:, _COLUMNS, _ROWS] = self.triangles
        return matrices

    @property
    def has_position(self) -> Mask:
        """Which rows give the position a variance on every axis."""
        return np.asarray((self.triangles[:, _POSITION_VARIANCES] > 0).all(axis=1))

    def between(self, start: Epoch, stop: Epoch) -> "CovarianceTable":
        """Of two at one instant, as at a burn, the first closes a span and the second opens one."""
        ends_ns = [start.tai_ns, stop.tai_ns]
        left, right = (np.searchsorted(self.tai_ns, ends_ns, side) for side in ("left", "right"))
        last = min(right[1], left[1] + 1) if start < stop else right[1]
        return self.take(slice(max(left[0], right[0] - 1), last))

    def around(self, start: Epoch, stop: Epoch) -> "CovarianceTable":
        """Copy the rows in a span, and the next on each side."""
        first, last = np.searchsorted(self.tai_ns, [start.tai_ns, stop.tai_ns])
        return self.take(np.arange(max(first - 1, 0), min(last + 1, len(self))))

    def take(self, rows: slice | Indices) -> "CovarianceTable":
        return CovarianceTable(
            self.tai_ns[rows], self.triangles[rows], self.frames[rows], self.rotating[rows]
        )


NO_COVARIANCES = CovarianceTable.of(())
