"""The `sgp4` package, which is the authority on when the theory fails."""

import numpy as np
from numpy.typing import NDArray
from sgp4.api import WGS72, Satrec

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.element_sets import ElementSets

_PACKAGE_EPOCH = np.datetime64("1949-12-31")


def record_of(sets: ElementSets, row: int, age_s: float) -> Satrec:
    """Return the package's record of one set. Its clock reads zero when the set is that old."""
    record = Satrec()
    record.sgp4init(
        WGS72,
        "i",
        0,  # it takes no catalogue number above 339,999, and has no use for one
        (sets.epoch_utc[row] - _PACKAGE_EPOCH) / np.timedelta64(1, "D"),
        sets.bstar_per_earth_radius[row],
        0.0,  # the theory uses neither derivative of the mean motion
        0.0,
        sets.eccentricity[row],
        sets.perigee_rad[row],
        sets.inclination_rad[row],
        sets.mean_anomaly_rad[row],
        60.0 * sets.mean_motion_rad_s[row],
        sets.node_rad[row],
    )
    record.jdsatepoch, record.jdsatepochF = 0.0, -age_s / DAY_S
    return record


def fly(record: Satrec, times_s: Array) -> tuple[NDArray[np.uint8], Array]:
    """Return the error code at each time, which is zero if all is well, and n x 3 positions."""
    errors, positions_km, _ = record.sgp4_array(np.zeros(len(times_s)), times_s / DAY_S)
    return errors, 1000.0 * positions_km
