"""What the world asks of Wideberth, and what it gets back. Two desks answer: pure and served."""

from dataclasses import dataclass
from typing import Protocol

from tests.closed_loop.clock import iso, seconds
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
    burns: tuple  # new ones
    dropped: tuple  # the ids of scheduled burns
    total_pc_after: float | None
    deadline_s: float
    barred: str | None
    figures: object  # what an approval gives back, to say what was shown

    def __str__(self):
        changes = [*map(str, self.burns), *(f"drop {each}" for each in self.dropped)]
        total = "unknown" if self.total_pc_after is None else f"{self.total_pc_after:.1e}"
        return f"proposal {self.key} for {self.number}: {' and '.join(changes)}, total Pc {total}"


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
