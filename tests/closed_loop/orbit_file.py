"""The operator's own orbit determination, and the OEM that it writes."""

from dataclasses import replace

import numpy as np

from tests.closed_loop.clock import DAY, HOUR, iso
from tests.closed_loop.orbits import Burn
from tests.closed_loop.screener import DESIGNATORS

_STEP_S = 120.0
_DRAG_ERROR_M_S2 = 3e-9  # 130 m in two days


def determine_orbit(rng, satellite, now_s, burns_ahead):
    """Return an orbit with all that has been flown, some burns ahead and a drag of its own."""
    stop_s = min(now_s + 3 * DAY, satellite.body.track.stop_s - HOUR)
    drag = Burn(
        now_s, stop_s - now_s, (0.0, rng.choice([-1, 1]) * _DRAG_ERROR_M_S2 * (stop_s - now_s), 0.0)
    )
    orbit = satellite.body.estimate(now_s, [*satellite.flown, *burns_ahead]).pushed(drag)
    return replace(orbit, offset_covariance=4 * orbit.offset_covariance)


def write_oem(number, orbit, now_s):
    times_s = np.arange(now_s - HOUR, orbit.pushes[0].end_s, _STEP_S)
    lines = ["CCSDS_OEM_VERS = 2.0", f"CREATION_DATE = {iso(now_s)}", "ORIGINATOR = OWNER"]
    lines += ["META_START", f"OBJECT_NAME = PETREL {number}", f"OBJECT_ID = {DESIGNATORS[number]}"]
    lines += ["CENTER_NAME = EARTH", "REF_FRAME = EME2000", "TIME_SYSTEM = UTC"]
    lines += [f"START_TIME = {iso(times_s[0])}", f"STOP_TIME = {iso(times_s[-1])}", "META_STOP"]
    lines += [f"{iso(time_s)} {_line(orbit.state(time_s) / 1e3)}" for time_s in times_s]
    lines += ["COVARIANCE_START"]
    for time_s in times_s[::2]:  # any further apart, and interpolation would move a small Pc
        lines += [f"EPOCH = {iso(time_s)}", "COV_REF_FRAME = RTN"]
        lines += [_line(row[: i + 1]) for i, row in enumerate(orbit.covariance_rtn(time_s) / 1e6)]
    return "\n".join([*lines, "COVARIANCE_STOP", ""]).encode()


def _line(numbers):
    return " ".join(f"{number:.14e}" for number in numbers.tolist())
