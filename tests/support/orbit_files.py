"""Orbit files written and read with plain code that shares nothing with the product."""

from datetime import datetime, timedelta

import numpy as np
from scipy.interpolate import make_interp_spline

from tests.support.independent import seconds

_STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def later(time, offset_s):
    moment = datetime.fromisoformat(time) + timedelta(seconds=float(offset_s))
    return moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def opm(number, epoch, state, covariance_rtn=None, burns=()):
    """A burn is its ignition, its duration and its RTN delta-v in m/s."""
    lines = ["CCSDS_OPM_VERS = 2.0", f"CREATION_DATE = {later(epoch, -5 * 86_400)}"]
    lines += ["ORIGINATOR = TEST", "OBJECT_NAME = OURS", f"OBJECT_ID = {number}"]
    lines += ["CENTER_NAME = EARTH", "REF_FRAME = EME2000", "TIME_SYSTEM = UTC", f"EPOCH = {epoch}"]
    lines += [f"{key} = {value / 1e3:.12f}" for key, value in zip(_STATE_KEYS, state, strict=True)]
    if covariance_rtn is not None:
        lines += ["COV_REF_FRAME = RTN"] + [
            f"C{_STATE_KEYS[i]}_{_STATE_KEYS[j]} = {covariance_rtn[i][j] / 1e6:.16e}"
            for i in range(6)
            for j in range(i + 1)
        ]
    for ignition, duration_s, delta_v in burns:
        lines += [f"MAN_EPOCH_IGNITION = {ignition}", f"MAN_DURATION = {duration_s}"]
        lines += ["MAN_DELTA_MASS = -0.01", "MAN_REF_FRAME = RTN"]
        lines += [f"MAN_DV_{axis + 1} = {part / 1e3:.12f}" for axis, part in enumerate(delta_v)]
    return "\n".join(lines) + "\n"


def oem(number, origin, segments):
    """A segment is a list of seconds after the origin, each with its state."""
    lines = ["CCSDS_OEM_VERS = 2.0", f"CREATION_DATE = {later(origin, -5 * 86_400)}"]
    lines += ["ORIGINATOR = TEST"]
    for rows in segments:
        lines += ["META_START", "OBJECT_NAME = OURS", f"OBJECT_ID = {number}"]
        lines += ["CENTER_NAME = EARTH", "REF_FRAME = EME2000", "TIME_SYSTEM = UTC"]
        lines += [f"START_TIME = {later(origin, rows[0][0])}"]
        lines += [f"STOP_TIME = {later(origin, rows[-1][0])}", "META_STOP"]
        lines += [" ".join([later(origin, time_s), *map(str, y / 1e3)]) for time_s, y in rows]
    return "\n".join(lines) + "\n"


def read_oem(path, origin):
    """Return a function from seconds after the origin to states. Later segments come first."""
    pieces = []
    for segment in path.read_text().split("META_START")[1:]:
        head, _, body = segment.partition("META_STOP")
        rows = [line.split() for line in body.partition("COVARIANCE_START")[0].splitlines()]
        rows = [row for row in rows if len(row) >= 7 and row[0][0].isdigit()]
        times_s = np.array([seconds(row[0].removesuffix("Z") + "Z", origin) for row in rows])
        states = 1e3 * np.array([row[1:7] for row in rows], dtype=float)
        starts = [line.split()[-1] for line in head.splitlines() if "START_TIME" in line]
        start_s = max(seconds(start.removesuffix("Z") + "Z", origin) for start in starts)
        pieces.append((start_s, make_interp_spline(times_s, states, k=7)))

    def states_at(times_s):
        times_s = np.asarray(times_s, dtype=float)
        states = pieces[0][1](times_s)
        for start_s, spline in pieces[1:]:
            states = np.where((times_s >= start_s)[..., None], spline(times_s), states)
        return states

    return states_at
