"""Where the Sun and the Moon are, from ERFA's series: geocentric, geometric, in EME2000."""

import erfa
import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import ASTRONOMICAL_UNIT_M
from wideberth.orbits.frames.rotations import GCRF_TO_EME2000, J2000_JD
from wideberth.orbits.time import Epoch


def sun_position(epoch: Epoch) -> Array:
    # The bare ufunc does not warn after 2100, where the series only degrades slowly.
    earth_from_sun = erfa.ufunc.epv00(J2000_JD, epoch.tt_days)[0]["p"]
    return np.asarray(-ASTRONOMICAL_UNIT_M * (GCRF_TO_EME2000 @ earth_from_sun))


def moon_position(epoch: Epoch) -> Array:
    moon = erfa.ufunc.moon98(J2000_JD, epoch.tt_days)["p"]
    return np.asarray(ASTRONOMICAL_UNIT_M * (GCRF_TO_EME2000 @ moon))
