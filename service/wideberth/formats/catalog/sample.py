"""A small made-up catalogue for the demo: debris at the heights of the sample satellites."""

import math
from datetime import datetime, timedelta

import numpy as np

from wideberth.orbits.constants import DAY_S, EARTH_MU, EARTH_RADIUS_M

_HEADING = (
    "OBJECT_NAME,NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,"
    "ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR"
)
_HEIGHTS_M = 480e3, 540e3, 620e3, 682e3, 35_786e3
_FIRST_NUMBER, _COUNT = 98_000, 1000


def sample_catalog(now: datetime) -> bytes:
    """Return the catalogue as CelesTrak's CSV, with epochs in the day before `now`."""
    random, rows = np.random.default_rng(0), [_HEADING]
    for n in range(_COUNT):
        axis_m = EARTH_RADIUS_M + _HEIGHTS_M[n % len(_HEIGHTS_M)] + random.normal(0, 5e3)
        motion = math.sqrt(EARTH_MU / axis_m**3) * DAY_S / math.tau
        angles_deg = random.uniform((50, 0, 0, 0), (100, 360, 360, 360))
        elements = ",".join(
            f"{x:.7f}" for x in (motion, random.uniform(0, 2e-3), *angles_deg, 5e-5)
        )
        epoch = f"{now - timedelta(days=random.uniform()):%Y-%m-%dT%H:%M:%S.%f}"
        rows.append(f"SHRIKE {n % 9 + 1} DEB,{_FIRST_NUMBER + n},{epoch},{elements}")
    return "\n".join(rows).encode() + b"\n"
