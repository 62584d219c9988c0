"""Element sets of the public catalogue: everything that SGP4 takes, a column for each element."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.time import Epoch

SGP4_XP = 4  # the ephemeris type of SGP4-XP, a different theory that SGP4 cannot propagate
_JULIAN_DATE_OF_1970 = 2_440_587.5


@dataclass(frozen=True, slots=True, eq=False)
class ElementSets:
    """Mean elements in TEME as stated, a row for each object. The mean motion is Kozai's."""

    catalog_number: NDArray[np.int64]
    name: list[str | None]
    international_designator: list[str | None]  # as 1998-067A
    object_type: list[str | None]  # PAYLOAD, ROCKET BODY, DEBRIS or UNKNOWN
    epoch_utc: NDArray[np.datetime64]  # in microseconds, which hold a TLE's epoch exactly
    mean_motion_rad_s: NDArray[np.float64]
    eccentricity: NDArray[np.float64]
    inclination_rad: NDArray[np.float64]
    node_rad: NDArray[np.float64]
    perigee_rad: NDArray[np.float64]
    mean_anomaly_rad: NDArray[np.float64]
    bstar_per_earth_radius: NDArray[np.float64]
    mean_motion_dot_rad_s2: NDArray[np.float64]  # half the derivative, as a TLE states it
    mean_motion_ddot_rad_s3: NDArray[np.float64]  # a sixth of the second derivative
    ephemeris_type: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.catalog_number)

    @property
    def is_sgp4(self) -> NDArray[np.bool_]:
        return np.not_equal(self.ephemeris_type, SGP4_XP)

    def epoch(self, index: int) -> Epoch:
        return Epoch.from_datetime(self.epoch_utc[index].item())

    def julian_dates(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return each epoch's UTC midnight and the fraction of its day, as SGP4 keeps them."""
        days = self.epoch_utc.astype("datetime64[D]")
        fraction = (self.epoch_utc - days) / np.timedelta64(1, "D")
        return days.astype(np.float64) + _JULIAN_DATE_OF_1970, fraction

    def take(self, which: NDArray[np.intp] | NDArray[np.bool_]) -> Self:
        """Return the sets at some indices, or where a mask is true."""
        indices = np.arange(len(self))[which]
        rows = indices.tolist()
        columns: list[Any] = [
            [column[row] for row in rows] if isinstance(column, list) else column[indices]
            for column in self._columns()
        ]
        return type(self)(*columns)

    @classmethod
    def none(cls) -> Self:
        """Return a table with no rows."""
        ints, floats = np.empty(0, np.int64), [np.empty(0)] * 9
        return cls(ints, [], [], [], np.empty(0, "datetime64[us]"), *floats, ints)  # type: ignore[arg-type, call-arg]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Concatenate one or more tables."""
        columns: list[Any] = [
            list(chain(*pieces)) if isinstance(pieces[0], list) else np.concatenate(pieces)
            for pieces in zip(*(part._columns() for part in parts), strict=True)
        ]
        return cls(*columns)

    def _columns(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]


@dataclass(frozen=True, slots=True, eq=False)
class Catalog:
    """One element set for each object, in order of catalogue number."""

    source: str
    sets: ElementSets
    refused: int = 0  # how many element sets in the source could not be read
