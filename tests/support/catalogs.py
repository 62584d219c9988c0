"""Catalogues made to order around a satellite's ephemeris."""

from datetime import datetime, timedelta

import erfa
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from tests.support.independent import gravity, rtn
from tests.support.orbit_files import later, oem, read_oem
from tests.support.plain_scan import julian, state_of, through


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


def oem_around(number, tca, state, covariance_rtn, times_s):
    """Fly a state and its covariance from TCA with J2, and write both at some times."""

    def motion(_, y):
        r, turn = y[:3], y[6:].reshape(6, 6)
        gradient = np.array([gravity(r + d) - gravity(r - d) for d in np.eye(3)]).T / 2
        return np.r_[y[3:6], gravity(r), turn[3:].ravel(), (gradient @ turn[:3]).ravel()]

    def flown(some_s):
        start, options = np.r_[state, np.eye(6).ravel()], {"rtol": 1e-10, "atol": 1e-8}
        return solve_ivp(motion, (0, some_s[-1]), start, "DOP853", some_s, **options).y.T

    rows = np.vstack([flown(times_s[times_s < 0][::-1])[::-1], flown(times_s[times_s >= 0])])
    text = oem(number, tca, [list(zip(times_s, rows[:, :6], strict=True))])
    if covariance_rtn is None:
        return text
    axes, lines = np.kron(np.eye(2), rtn(state)), ["COVARIANCE_START"]
    for time_s, row in zip(times_s, rows, strict=True):
        turn = row[6:].reshape(6, 6) @ axes.T
        matrix_km2 = turn @ covariance_rtn @ turn.T / 1e6
        lines += [f"EPOCH = {later(tca, time_s)}"]
        lines += [" ".join(f"{term:.16e}" for term in matrix_km2[i, : i + 1]) for i in range(6)]
    return text + "\n".join([*lines, "COVARIANCE_STOP", ""])


def oems_of(conjunction, times_s, numbers=None):
    """Return the two ephemerides that a message could have been made from."""
    bodies = conjunction.object1, conjunction.object2
    numbers = numbers or [body.catalog_number for body in bodies]
    return [
        oem_around(
            f"{n:05}", conjunction.tca.iso(6), b.state_eme2000, b.covariance_rtn, times_s
        ).encode()
        for n, b in zip(numbers, bodies, strict=True)
    ]
