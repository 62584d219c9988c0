"""A stand-in for a screening provider. It imports nothing of the product.

It tracks one satellite and a few other objects, each of which passes once. It reads the
ephemerides that it is sent, and answers with a CDM for each object that comes inside its volume.
"""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import count

import numpy as np
from scipy.integrate import solve_ivp

from tests.support.independent import disc_pc, fly, gravity, rtn

_AXES = ("R", "T", "N", "RDOT", "TDOT", "NDOT")
_LOWER = np.tril_indices(6)
_COVARIANCE_KEYS = [f"C{_AXES[i]}_{_AXES[j]}" for i, j in zip(*_LOWER, strict=True)]
_STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_COPIED_KEYS = (
    "OBJECT_NAME",
    "INTERNATIONAL_DESIGNATOR",
    "CD_AREA_OVER_MASS",
    "CR_AREA_OVER_MASS",
)
_DEBRIS_SIGMAS = np.array([15.0, 120.0, 15.0, 0.13, 0.015, 0.015])
_STEP_S = 60.0
_TRACKED_S = 6 * 3600.0  # after the first TCA


def moment(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def _calendar(time):
    return time.replace(tzinfo=None).isoformat(timespec="milliseconds")


def _values(text):
    return dict(re.findall(r"(?m)^(?:COMMENT )?(\w+) *= *(.*?) *(?:\[.*)?$", text))


def _symmetric(terms):
    lower = np.zeros((6, 6))
    lower[_LOWER] = terms
    return lower + np.tril(lower, -1).T


@dataclass(frozen=True)
class Body:
    number: int
    description: dict
    epoch: datetime
    state: np.ndarray
    covariance_rtn: np.ndarray

    @classmethod
    def read(cls, section, epoch):
        values = _values(section)
        assert values["REF_FRAME"] == "EME2000"
        return cls(
            int(values["OBJECT_DESIGNATOR"]),
            {key: values[key] for key in _COPIED_KEYS if key in values},
            epoch,
            1e3 * np.array([float(values[key]) for key in _STATE_KEYS]),
            _symmetric([float(values[key]) for key in _COVARIANCE_KEYS]),
        )

    def at(self, time):
        state = fly(self.state, 0.0, (time - self.epoch).total_seconds())
        return replace(self, epoch=time, state=state)


@dataclass(frozen=True)
class Approach:
    primary: Body
    secondary: Body
    radius_m: float

    @property
    def miss_distance_m(self):
        return np.linalg.norm((self.secondary.state - self.primary.state)[:3])

    @property
    def pc(self):
        pair = self.primary, self.secondary
        states, covariances = [b.state for b in pair], [b.covariance_rtn for b in pair]
        return disc_pc(states, covariances, self.radius_m)


class SentOrbit:
    """An OEM or an OCM in KVN, in EME2000 and UTC."""

    def __init__(self, file_name, text):
        self.text, is_ocm = text, text.startswith("CCSDS_OCM_VERS")
        self.name = re.search(r"(?m)^MESSAGE_ID = (.*)", text)[1] if is_ocm else file_name
        # Blocks of an OCM overlap at a burn, and the rows there are of no use to either side.
        blocks = re.split(r"\n(?:TRAJ|META)_START\n", text)[1:]
        self._blocks = [(_useable_from(each), rows) for each in blocks if (rows := _rows(each, 6))]
        self._is_rtn = is_ocm
        if is_ocm:
            self._covariances = _rows(text, 21)
        else:
            matrices = re.findall(r"EPOCH = (\S+)\nCOV_REF_FRAME = EME2000\n([-+.e\d\s]+)", text)
            self._covariances = matrices

    def state(self, time):
        begun = [rows for start, rows in self._blocks if start <= _calendar(time)]
        near = _around(begun[-1], time, 4)
        steps = [(moment(epoch) - time).total_seconds() / _STEP_S for epoch, _ in near]
        assert steps[0] <= 0 <= steps[-1], f"{self.name} does not cover {time}"
        states = [_numbers(row) for _, row in near]
        return 1e3 * np.polyfit(steps, states, len(near) - 1)[-1]

    def covariance_rtn(self, time):
        rows = _around(sorted(self._covariances), time, 1)
        epoch, terms = min(rows, key=lambda row: abs(moment(row[0]) - time))
        turn = np.eye(6) if self._is_rtn else np.kron(np.eye(2), rtn(self.state(moment(epoch))))
        return 1e6 * turn @ _symmetric(_numbers(terms)) @ turn.T


def _rows(text, width):
    return re.findall(rf"(?m)^(\d{{4}}-\S+)((?: \S+){{{width}}})$", text)


def _useable_from(block):
    found = re.search(r"START_TIME = (\S+)", block)
    return found[1] if found else ""


def _around(rows, time, each_side):
    place = int(np.searchsorted([epoch for epoch, _ in rows], _calendar(time)))
    return rows[max(place - each_side, 0) : place + each_side]


def _numbers(text):
    return np.array(text.split(), dtype=float)


class TrueOrbit:
    """What the satellite does: it coasts under J2, and flies some share of a result's burns."""

    name = "NONE"

    def __init__(self, satellite, burns=(), share=1.0):
        self._satellite, self._arcs = satellite, []
        self._start_s, self._start = 0.0, satellite.state
        for burn in burns:
            time_s = self._seconds(moment(burn["epoch"]))
            state = fly(self._start, self._start_s, time_s)
            kick = share * np.array(burn["delta_v_rtn_m_s"]) @ rtn(state)
            self._start_s, self._start = time_s, state + np.r_[0, 0, 0, kick]
        self._burnt = bool(burns)

    def _seconds(self, time):
        return (time - self._satellite.epoch).total_seconds()

    def state(self, time):
        """Return the state at a time after the last burn."""
        time_s = self._seconds(time)
        assert time_s >= self._start_s or not self._burnt
        for arc in self._arcs:
            if arc.t_min <= time_s <= arc.t_max:
                return arc(time_s)
        self._arcs.append(self._arc_to(_TRACKED_S if time_s >= self._start_s else time_s - 1))
        return self._arcs[-1](time_s)

    def _arc_to(self, stop_s):
        span, tolerances = (self._start_s, stop_s), {"rtol": 1e-12, "atol": 1e-8}

        def motion(_, y):
            return [*y[3:], *gravity(y[:3])]

        return solve_ivp(motion, span, self._start, "DOP853", dense_output=True, **tolerances).sol

    def covariance_rtn(self, _):
        return self._satellite.covariance_rtn


class Screener:
    def __init__(self, cdm, volume_m=20_000.0):
        """Start from the two objects of a KVN message. The volume is a sphere."""
        header, *sections = re.split(r"(?m)^(?=OBJECT +=)", cdm.decode())
        header, radii = _values(header), re.findall(r"Exclusion Volume Radius = (\S+)", str(cdm))
        self.tca, self.originator = moment(header["TCA"]), header["ORIGINATOR"]
        self.radius_m = float(header.get("HBR") or sum(map(float, radii)))
        self.satellite, first = (Body.read(section, self.tca) for section in sections)
        self.first, self.population, self.volume_m = first.number, [first], volume_m
        self.truth = TrueOrbit(self.satellite)
        self._serials = count(1)

    def fly(self, burns, share=1.0):
        """From now on, tracking sees the satellite after this share of the burns."""
        self.truth = TrueOrbit(self.satellite, burns, share)

    def obstruct(self, orbit, after_s):
        """Put a new object across an orbit's path, some time after TCA, and return its number."""
        time = self.tca + timedelta(seconds=after_s)
        state = orbit.state(time)
        radial, along, normal = rtn(state)
        velocity = np.linalg.norm(state[3:]) * (np.cos(1.5) * along + np.sin(1.5) * normal)
        number, there = 99_900 + len(self.population), np.r_[state[:3] + 5 * radial, velocity]
        description = {"OBJECT_NAME": f"FRAGMENT {number}", "OBJECT_TYPE": "DEBRIS"}
        self.population.append(Body(number, description, time, there, np.diag(_DEBRIS_SIGMAS**2)))
        return number

    def approaches(self, orbit):
        """Return each object's closest approach to an orbit, inside the volume or not."""
        return {body.number: self._approach(orbit, body) for body in self.population}

    def pcs(self, orbit):
        return {number: each.pc for number, each in self.approaches(orbit).items()}

    def answer(self, orbit, now, tracked=None):
        """Return a CDM for each approach inside the volume."""
        inside = (a for a in self.approaches(orbit).values() if a.miss_distance_m < self.volume_m)
        return [self._cdm(approach, orbit.name, now, tracked) for approach in inside]

    def catalog(self, now, tracked=None):
        """Screen the true orbit, from tracking that ended a minute ago unless stated."""
        return self.answer(self.truth, now, tracked or now - timedelta(minutes=1))

    def catalog_of_space_track(self, now):
        """Screen the true orbit. The last observation is said to lie somewhere in the last day."""
        start = f"TIME_LASTOB_START = {_calendar(now - timedelta(days=1))}\n".encode()
        end = b"TIME_LASTOB_END"
        return [cdm.replace(end, start + end) for cdm in self.catalog(now, tracked=now)]

    def orbit_file(self, now):
        """Return the OEM that the operator's own orbit determination gives, from now on."""
        first = int((now - self.tca).total_seconds() // _STEP_S)
        steps = range(first, int(_TRACKED_S // _STEP_S))
        times = [self.tca + timedelta(seconds=step * _STEP_S) for step in steps]
        lines = ["CCSDS_OEM_VERS = 2.0", f"CREATION_DATE = {_calendar(now)}", "ORIGINATOR = OWNER"]
        lines += ["META_START", "OBJECT_NAME = OURS", f"OBJECT_ID = {self.satellite.number}"]
        lines += ["CENTER_NAME = EARTH", "REF_FRAME = EME2000", "TIME_SYSTEM = UTC"]
        lines += [f"START_TIME = {_calendar(times[0])}", f"STOP_TIME = {_calendar(times[-1])}"]
        lines += ["META_STOP"]
        lines += [f"{_calendar(time)} {_line(self.truth.state(time) / 1e3)}" for time in times]
        lines += ["COVARIANCE_START", f"EPOCH = {_calendar(self.tca)}", "COV_REF_FRAME = RTN"]
        lines += [_line(row[: i + 1] / 1e6) for i, row in enumerate(self.satellite.covariance_rtn)]
        return "\n".join([*lines, "COVARIANCE_STOP", ""]).encode()

    def _approach(self, orbit, body):
        for _ in range(3):
            relative = body.state - orbit.state(body.epoch)
            step_s = -relative[:3] @ relative[3:] / (relative[3:] @ relative[3:])
            body = body.at(body.epoch + timedelta(seconds=round(step_s, 3)))
        state, covariance = orbit.state(body.epoch), orbit.covariance_rtn(body.epoch)
        ours = replace(self.satellite, epoch=body.epoch, state=state, covariance_rtn=covariance)
        return Approach(ours, body, self.radius_m)

    def _cdm(self, approach, ephemeris_name, now, tracked):
        primary, secondary = approach.primary, approach.secondary
        lines = ["CCSDS_CDM_VERS = 1.0", f"CREATION_DATE = {_calendar(now)}"]
        lines += [f"ORIGINATOR = {self.originator}"]
        lines += [f"MESSAGE_ID = {primary.number}_conj_{secondary.number}_{next(self._serials)}"]
        lines += [f"COMMENT HBR = {self.radius_m} [m]", f"TCA = {_calendar(primary.epoch)}"]
        lines += [f"MISS_DISTANCE = {approach.miss_distance_m:.1f} [m]"]
        lines += [f"COLLISION_PROBABILITY = {approach.pc:.4e}"]
        lines += _section("OBJECT1", primary, ephemeris_name, tracked)
        lines += _section("OBJECT2", secondary, "NONE", None)
        return "\n".join(lines).encode()


def _line(numbers):
    return " ".join(f"{number:.14e}" for number in numbers)


def _section(role, body, ephemeris_name, tracked):
    values = {"OBJECT": role, "OBJECT_DESIGNATOR": body.number, "CATALOG_NAME": "SATCAT"}
    values |= body.description | {"EPHEMERIS_NAME": ephemeris_name, "REF_FRAME": "EME2000"}
    values |= {"COVARIANCE_METHOD": "CALCULATED"}
    values |= {"TIME_LASTOB_END": _calendar(tracked)} if tracked else {}
    values |= zip(_STATE_KEYS, (body.state / 1e3).tolist(), strict=True)
    values |= zip(_COVARIANCE_KEYS, body.covariance_rtn[_LOWER].tolist(), strict=True)
    return [f"{key} = {value}" for key, value in values.items()]
