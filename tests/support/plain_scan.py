"""Element sets made to order, and a slow plain search of them with the `sgp4` package and SciPy."""

import csv
import io
import math
from datetime import datetime, timedelta

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.spatial import cKDTree
from sgp4 import omm
from sgp4.api import Satrec, SatrecArray, jday

START = datetime.fromisoformat("2024-11-01T00:00:00")
MU_KM, RADIUS_KM = 398600.8, 6378.135
_REST = {"EPHEMERIS_TYPE": 0, "CLASSIFICATION_TYPE": "U", "ELEMENT_SET_NO": 1, "REV_AT_EPOCH": 1}


def element_set(number, perigee_km, apogee_km, angles_deg, epoch=START, bstar=0.0, name=None):
    """The heights are above the Earth. The angles are inclination, node, perigee and anomaly."""
    axis_km = RADIUS_KM + (perigee_km + apogee_km) / 2
    keys = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
    return {
        "OBJECT_NAME": name or f"SAT {number}",
        "OBJECT_ID": f"2020-{number % 999 + 1:03}A",
        "NORAD_CAT_ID": number,
        "EPOCH": epoch.isoformat(timespec="microseconds"),
        "MEAN_MOTION": math.sqrt(MU_KM / axis_km**3) * 86400 / math.tau,
        "ECCENTRICITY": (apogee_km - perigee_km) / 2 / axis_km,
        **{key: float(angle % 360) for key, angle in zip(keys, angles_deg, strict=True)},
        "BSTAR": bstar,
        "MEAN_MOTION_DOT": 0,
        "MEAN_MOTION_DDOT": 0,
        **_REST,
    }


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def record(row):
    satellite = Satrec()
    omm.initialize(satellite, {key: str(value) for key, value in row.items()})
    return satellite


def julian(start, times_s):
    day, fraction = jday(*start.timetuple()[:5], start.second + start.microsecond / 1e6)
    times_s = np.atleast_1d(times_s).astype(float)
    return np.full(len(times_s), day), fraction + times_s / 86400


def state_of(row, start, time_s):
    """Return TEME metres and metres a second."""
    error, position, velocity = record(row).sgp4(*np.ravel(julian(start, time_s)))
    assert not error
    return 1e3 * np.r_[position, velocity]


def through(number, state, moment, name=None, age_s=0.0):
    """Return an element set that is at a TEME state when it is so old, by repeated correction."""
    aim = np.array(state, float)
    for _ in range(25):
        row = element_set(number, *_osculating(aim), moment, name=name)
        aim += state - state_of(row, moment, 0.0)
    rates = record(row)  # with no drag, the mean elements of a low orbit only turn
    turns = {"RA_OF_ASC_NODE": rates.nodedot, "ARG_OF_PERICENTER": rates.argpdot}
    for key, rate in {**turns, "MEAN_ANOMALY": rates.mdot}.items():
        row[key] = (row[key] - math.degrees(rate * age_s / 60)) % 360
    return row | {"EPOCH": (moment - timedelta(seconds=age_s)).isoformat(timespec="microseconds")}


def _osculating(state):
    r, v = state[:3] / 1e3, state[3:] / 1e3
    pole = np.cross(r, v) / np.linalg.norm(np.cross(r, v))
    towards = np.cross(v, np.cross(r, v)) / MU_KM - r / np.linalg.norm(r)
    e, axis_km = np.linalg.norm(towards), 1 / (2 / np.linalg.norm(r) - v @ v / MU_KM)
    node = math.atan2(pole[0], -pole[1])
    to_node = np.array([math.cos(node), math.sin(node), 0])
    perigee, latitude = (math.atan2(np.cross(pole, to_node) @ u, to_node @ u) for u in (towards, r))
    eccentric = 2 * math.atan(math.sqrt((1 - e) / (1 + e)) * math.tan((latitude - perigee) / 2))
    angles = math.acos(pole[2]), node, perigee, eccentric - e * math.sin(eccentric)
    return axis_km * (1 - e) - RADIUS_KM, axis_km * (1 + e) - RADIUS_KM, np.degrees(angles)


def crosser(number, row, time_s, offset_m, turn_rad=1.0, pace=1.0, start=START, climbs=1):
    """Return an element set that passes that far above another's object at a time."""
    state = state_of(row, start, time_s)
    up = state[:3] / np.linalg.norm(state[:3])
    climb = state[3:] @ up * up
    level = state[3:] - climb
    heading = math.cos(turn_rad) * level + math.sin(turn_rad) * np.cross(up, level)
    there = np.r_[state[:3] + offset_m * up, climbs * climb + pace * heading]
    return through(number, there, start + timedelta(seconds=time_s))


def plain_search(rows, start, span_s, distance_m, step_s, ends=True):
    """Return every minimum as (lower number, higher number, seconds, metres, metres a second)."""
    records, times_s = list(map(record, rows)), np.arange(-step_s, span_s + 2 * step_s, step_s)
    errors, km, _ = SatrecArray(records).sgp4(*julian(start, times_s))
    km[errors != 0] = np.nan
    if ends:  # each object at its first error
        km[np.logical_or.accumulate(errors != 0, axis=1)] = np.nan
        km[[_has_ended(each, start) for each in records]] = np.nan
    reach_km, found = distance_m / 1e3 + 11.2 * step_s, []
    for k in range(1, len(times_s) - 1):
        there = np.flatnonzero(np.isfinite(km[:, k, 0]))
        a, b = there[cKDTree(km[there, k]).query_pairs(reach_km, output_type="ndarray")].T
        apart = km[a, k - 1 : k + 2] - km[b, k - 1 : k + 2]
        before, now, after = np.linalg.norm(apart, axis=2).T
        line = apart[:, 2] - apart[:, 0]
        off_line = np.linalg.norm(np.cross(apart[:, 1], line), axis=1)
        is_near = off_line <= (distance_m / 1e3 + 2) * np.linalg.norm(line, axis=1)
        for n in np.flatnonzero((now < before) & (now <= after) & is_near):
            pair = records[a[n]], records[b[n]]
            time_s, miss_m, speed = _minimum(pair, start, times_s[k], step_s)
            if miss_m < distance_m and 0 <= round(time_s, 3) < span_s:
                numbers = sorted(int(rows[row]["NORAD_CAT_ID"]) for row in (a[n], b[n]))
                found.append((*numbers, time_s, miss_m, speed))
    return sorted(found)


def _has_ended(satellite, start):
    age_days = sum(np.ravel(julian(start, 0))) - satellite.jdsatepoch - satellite.jdsatepochF
    count = 500 if abs(satellite.bstar) > 1e-2 or satellite.altp * RADIUS_KM < 300 else 2
    return satellite.sgp4_array(*julian(start, -86400 * np.linspace(0, age_days, count)))[0].any()


def _minimum(pair, start, near_s, step_s):
    def apart(offset_s):
        one, other = (each.sgp4(*np.ravel(julian(start, near_s + offset_s))) for each in pair)
        return 1e3 * np.subtract(one[1:], other[1:])

    best = minimize_scalar(
        lambda offset_s: np.sum(apart(offset_s)[0] ** 2),
        bounds=(-step_s, step_s),
        method="bounded",
        options={"xatol": 1e-6},
    )
    return near_s + best.x, *np.linalg.norm(apart(best.x), axis=1)


def as_minima(lines, start):
    """Put a scan's lines into the form of `plain_search`."""
    return sorted(
        (
            *sorted(line[side]["catalog_number"] for side in ("primary", "secondary")),
            (datetime.fromisoformat(line["tca"][:-1]) - start).total_seconds(),
            line["miss_distance_m"],
            line["relative_speed_m_s"],
        )
        for line in lines
    )


def assert_same(found, expected):
    assert [each[:2] for each in found] == [each[:2] for each in expected]
    worst = abs(np.reshape(found, (-1, 5)) - np.reshape(expected, (-1, 5))).max(axis=0, initial=0)
    assert worst[2] < 0.05
    assert worst[3] < 2
