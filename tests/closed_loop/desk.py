"""What the world asks of Wideberth, and what it gets back. Two desks answer: pure and served."""

import re
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tests.closed_loop.clock import ORIGIN, iso, seconds
from tests.closed_loop.orbits import Burn, Table


class RefusedError(Exception):
    """Wideberth says no, and gives its reason."""


@dataclass(frozen=True)
class Event:
    key: object
    numbers: frozenset
    tca_s: float
    level: str

    def is_of(self, conjunction):
        is_near = abs(self.tca_s - conjunction.time_s) < 300
        return is_near and self.numbers == frozenset(conjunction.numbers)


@dataclass(frozen=True)
class Proposal:
    key: object
    number: int
    burns: tuple
    total_pc_after: float | None
    deadline_s: float
    barred: str | None
    figures: object  # what an approval gives back, to say what was shown

    def __str__(self):
        burns = " and ".join(map(str, self.burns))
        total = "unknown" if self.total_pc_after is None else f"{self.total_pc_after:.1e}"
        return f"proposal {self.key} for {self.number}: {burns}, total Pc {total}"


@dataclass(frozen=True)
class Ephemeris:
    name: str
    table: Table


class Desk(Protocol):
    """Each method that changes something, but `post`, leaves no work waiting."""

    def advance(self, now_s): ...
    def configure(self, fleet_toml): ...
    def post(self, cdms): ...
    def work(self): ...
    def events(self) -> list[Event]: ...
    def open_proposal(self, number) -> Proposal | None: ...
    def plan_again(self, event) -> Proposal: ...
    def type_burns(self, event, burns) -> Proposal: ...
    def approve(self, proposal, override=None) -> Proposal: ...
    def reject(self, proposal): ...
    def cancel(self, proposal): ...
    def schedule(self, number) -> dict[str, Burn]: ...
    def put_routine_burns(self, number, burns: dict[str, Burn]): ...
    def record(self, number, burn_id, status): ...
    def put_orbit(self, number, oem, contains): ...
    def candidate_ephemeris(self, proposal) -> Ephemeris: ...
    def operational_ephemeris(self, number) -> Ephemeris: ...


def read_burn(fields):
    return Burn(seconds(fields["start"]), fields["duration_s"], tuple(fields["delta_v_rtn_m_s"]))


def write_burn(burn):
    return {
        "start": iso(burn.start_s),
        "duration_s": burn.duration_s,
        "delta_v_rtn_m_s": list(burn.delta_v),
    }


def read_ephemeris(name, oem):
    """Read an OEM in EME2000. Its segments overlap at a burn, and a row counts once."""
    rows = {}
    for segment in oem.split("META_START")[1:]:
        limits = dict(re.findall(r"(?m)^(?:USEABLE_)?(START|STOP)_TIME = (\S+)", segment))
        found = re.findall(r"(?m)^(\d{4}-\S+) (.*)", segment)
        rows |= {time: row for time, row in found if limits["START"] <= time <= limits["STOP"]}
    matrices = dict(re.findall(r"EPOCH = (\S+)\nCOV_REF_FRAME = EME2000\n([-+.e\d\s]+)", oem))
    lower = np.zeros((len(matrices), 6, 6))
    lower[:, *np.tril_indices(6)] = 1e6 * _numbers(matrices)
    covariances = lower + np.tril(lower, -1).transpose(0, 2, 1)
    table = Table(_times_s(rows), 1e3 * _numbers(rows), _times_s(matrices), covariances)
    return Ephemeris(name, table)


def _times_s(rows):
    origin = np.datetime64(ORIGIN.replace(tzinfo=None))
    return (np.array([*rows], "datetime64[us]") - origin) / np.timedelta64(1, "s")


def _numbers(rows):
    return np.array(" ".join(rows.values()).split(), float).reshape(len(rows), -1)
