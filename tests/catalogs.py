"""Catalogues made to order around a satellite's ephemeris."""

from datetime import datetime, timedelta

import erfa
import numpy as np
from scipy.optimize import minimize_scalar

from tests.orbit_files import read_oem
from tests.plain_scan import julian, state_of, through


def to_teme(moment):
    """Return the turn from EME2000, by the theories of 1976 and 1980, which SGP4's axes are in."""
    day, fraction = np.ravel(julian(moment, 69.184))
    return erfa.rz(erfa.eqeq94(day, fraction), erfa.pnm80(day, fraction))


def moment_of(time):
    return datetime.fromisoformat(time.removesuffix("Z"))


def in_the_way(number, oem_path, time, offset_m=20.0, age_days=0.0, turn_rad=2.0):
    """Return an element set that crosses just above an ephemeris at a time."""
    moment = moment_of(time)
    position, velocity = read_oem(oem_path, time)(0.0).reshape(2, 3) @ to_teme(moment).T
    up = position / np.linalg.norm(position)
    heading = np.cos(turn_rad) * velocity + np.sin(turn_rad) * np.cross(up, velocity)
    there = np.r_[position + offset_m * up, 1.02 * heading]
    return through(number, there, moment, name=f"STRAY {number} DEB", age_s=86400 * age_days)


def miss_m(row, oem_path, time):
    """Return how near an element set comes to an ephemeris, within a minute of a time."""
    moment, ours = moment_of(time), read_oem(oem_path, time)

    def range2(offset_s):
        turn = to_teme(moment + timedelta(seconds=offset_s))
        return np.sum(
            (state_of(row, moment, offset_s)[:3] - turn @ ours(offset_s).ravel()[:3]) ** 2
        )

    best = minimize_scalar(range2, bounds=(-60, 60), method="bounded", options={"xatol": 1e-7})
    return np.sqrt(best.fun)
