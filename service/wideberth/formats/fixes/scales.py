"""Times as a clock shows them, and the instants that they are in each time scale."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.time import tt_minus_utc_s

SECOND_NS = 10**9
DAY_NS = 86_400 * SECOND_NS
_FIRST_DAY, _FIRST_MJD = date(2000, 1, 1), 51_544
_TT_MINUS_TAI_S = 32.184
# The scales of the other navigation systems, which SP3 may name, keep within 1 µs of these.
TAI_MINUS_SCALE_S = {
    **dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), 19.0),
    "BDT": 33.0,
    "TAI": 0.0,
    "TT": -_TT_MINUS_TAI_S,
}


@dataclass(frozen=True, slots=True, eq=False)
class Readings:
    """Dates and times of day, in a scale that is yet to be named."""

    days: NDArray[np.int64]  # since 2000
    into_day_ns: NDArray[np.int64]  # a day or more only in a leap second

    def to_tai_ns(self, scale: str) -> NDArray[np.int64]:
        if scale == "UTC":
            days, places = np.unique(self.days, return_inverse=True)
            ahead_s = [tt_minus_utc_s(_FIRST_MJD + day) - _TT_MINUS_TAI_S for day in days.tolist()]
            offsets_s = np.array(ahead_s)[places]
        else:
            offsets_s = np.array(TAI_MINUS_SCALE_S[scale])
        offsets_ns = np.round(offsets_s * SECOND_NS).astype(np.int64)
        return np.asarray(self.days * DAY_NS + self.into_day_ns + offsets_ns)


def day_number(day: date) -> int:
    return (day - _FIRST_DAY).days
