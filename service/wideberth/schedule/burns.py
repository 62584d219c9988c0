"""An entry in a satellite's schedule: one burn, or one stretch of a sail's steering."""

import hashlib
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from functools import cached_property

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.strategy import MANUAL
from wideberth.fleet.satellite import RoutineBurn, Satellite
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch

# No message warns of a TCA so long after the tracking that it rests on.
REMEMBERED_S = 21 * DAY_S
SERVICE = "service"  # the author of whatever no person did
_IMPULSE_S = 1e-3
_LIKE_SHARE, _LIKE_S = 0.03, 10.0


class BurnKind(StrEnum):
    ROUTINE = auto()  # the operator's own: drag make-up, station-keeping
    AVOIDANCE = auto()
    RETURN = auto()


class BurnState(StrEnum):
    """The clock changes none of these: only a person or evidence does."""

    PLANNED = auto()  # a routine burn will be flown; a proposal's still needs approval
    APPROVED = auto()
    UPLINKED = auto()
    FLOWN = auto()
    NOT_FLOWN = auto()
    CANCELLED = auto()


@dataclass(frozen=True, slots=True)
class Freedom:
    """What a plan may do to a routine burn."""

    may_skip: bool = False
    may_shift_s: float = 0.0
    may_scale: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class ScheduledBurn:
    id: str  # the operator's name for it, or "12.1" for the first burn of proposal 12
    kind: BurnKind
    state: BurnState
    maneuver: Maneuver
    proposal_id: int | None = None
    planned_at: Epoch | None = None  # when its proposal was made, or a routine burn was stated
    freedom: Freedom = Freedom()
    recorded_by: str | None = None  # who gave it this state
    recorded_at: Epoch | None = None
    dispute: str | None = None  # evidence against a person's record, until a person settles it
    on_board: bool = False  # it is not to be flown, but has not been taken off the satellite
    stored_id: int | None = None

    @cached_property
    def start(self) -> Epoch:
        return self.maneuver.start

    @cached_property
    def end(self) -> Epoch:
        return self.maneuver.end

    @cached_property
    def key(self) -> str:
        """Equal burns share one, whatever their ids. It is stored, so it must never change."""
        if self.maneuver.sailing:
            text = f"{self.start.iso()} {self.end.iso()} {self.maneuver.delta_v_m_s:.6f}"
        else:
            (burn,) = self.maneuver.burns
            sizes = " ".join(f"{each:.9f}" for each in burn.delta_v_rtn_m_s)
            text = f"{burn.epoch.iso()} {burn.duration_s:.3f} {sizes}"
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    @property
    def stands(self) -> bool:
        """Whether the satellite has flown it or will, as far as the record goes."""
        return not (self.is_only_proposed or self.state in _FALLEN)

    @property
    def is_only_proposed(self) -> bool:
        return self.state is BurnState.PLANNED and self.kind is not BurnKind.ROUTINE

    @property
    def is_confirmed(self) -> bool:
        return self.state is BurnState.FLOWN and not self.dispute

    @property
    def is_in_doubt(self) -> bool:
        """Whether the satellite may do the opposite of what the record says."""
        return self.on_board or self.dispute is not None

    @property
    def is_unconfirmed(self) -> bool:
        """A routine burn needs no confirmation: it counts as flown once its time has passed."""
        is_open = self.state in (BurnState.APPROVED, BurnState.UPLINKED)
        return is_open and self.kind is not BurnKind.ROUTINE

    def awaits_confirmation(self, now: Epoch) -> bool:
        return self.is_unconfirmed and self.end <= now

    def overlaps(self, other: "ScheduledBurn", margin_s: float = 0.0) -> bool:
        return self.start - margin_s <= other.end and other.start <= self.end + margin_s

    def is_like(self, other: "ScheduledBurn") -> bool:
        """Tell whether two entries differ by no more than two estimates of one burn do."""
        ours, theirs = (
            np.sum([burn.delta_v_rtn_m_s for burn in each.maneuver.burns], axis=0)
            for each in (self, other)
        )
        is_same_size = np.linalg.norm(ours - theirs) <= _LIKE_SHARE * np.linalg.norm(ours)
        return bool(is_same_size) and self.overlaps(other, _LIKE_S)

    def reversed(self) -> "ScheduledBurn":
        """Return it as not flown if it stands, and as flown if it does not."""
        return replace(self, state=BurnState.NOT_FLOWN if self.stands else BurnState.APPROVED)


_FALLEN = (BurnState.NOT_FLOWN, BurnState.CANCELLED)


def proposed_burns(maneuver: Maneuver, proposal_id: int, planned_at: Epoch) -> list[ScheduledBurn]:
    """Split a plan into the entries that approving it would add."""
    parts = [replace(maneuver, burns=(burn,)) for burn in maneuver.burns] or [maneuver]
    return [
        ScheduledBurn(
            f"{proposal_id}.{place}",
            BurnKind.RETURN if any(burn.restores for burn in part.burns) else BurnKind.AVOIDANCE,
            BurnState.PLANNED,
            part,
            proposal_id,
            planned_at,
        )
        for place, part in enumerate(parts, start=1)
    ]


def routine_burn(stated: RoutineBurn, satellite: Satellite) -> ScheduledBurn:
    """With no duration stated it lasts as long as the thruster needs, or else is an impulse."""
    thruster, duration_s, propellant_kg = satellite.thruster, stated.duration_s, 0.0
    if thruster:
        size_m_s = float(np.linalg.norm(stated.delta_v_rtn_m_s))
        propellant_kg = thruster.propellant_for(size_m_s, satellite.mass_kg)
        duration_s = propellant_kg / thruster.flow_kg_s if duration_s is None else duration_s
    duration_s = max(duration_s or 0.0, _IMPULSE_S)
    burn = Burn(stated.start + duration_s / 2, stated.delta_v_rtn_m_s, duration_s, propellant_kg)
    freedom = Freedom(stated.may_skip, stated.may_shift_s, stated.may_scale)
    maneuver = Maneuver(MANUAL, (burn,))
    return ScheduledBurn(stated.id, BurnKind.ROUTINE, BurnState.PLANNED, maneuver, freedom=freedom)
