"""An entry in a satellite's schedule, and what a person can record of it."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from functools import cached_property

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.strategy import MANUAL
from wideberth.fleet.satellite import RoutineBurn, Satellite
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch

# Older burns are ignored: no message's TCA is this long after its tracking.
REMEMBERED_S = 21 * DAY_S
SERVICE = "service"  # the recorded author of a change that no person made
_IMPULSE_S = 1e-3
_SAME_SIZE_SHARE, _SAME_BURN_S = 0.03, 10.0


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


class BurnStatus(StrEnum):
    """What a person can record of one burn."""

    UPLINKED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()
    CANCELLED = auto()
    REMOVED = auto()  # a cancelled burn has been taken off the satellite


@dataclass(frozen=True, slots=True)
class Freedom:
    """What a plan may do to a routine burn."""

    may_skip: bool = False
    may_shift_s: float = 0.0
    may_scale: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class ScheduledBurn:
    """One burn, or one stretch of a sail's steering, with its state."""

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
    performance: float | None = None  # the share of it that GNSS fixes show
    performance_sigma: float | None = None

    @cached_property
    def start(self) -> Epoch:
        return self.maneuver.start

    @cached_property
    def end(self) -> Epoch:
        return self.maneuver.end

    @cached_property
    def key(self) -> str:
        """A hash of the burn's time and size, whatever its id. It is stored: never change it."""
        if self.maneuver.sailing:
            text = f"{self.start.iso()} {self.end.iso()} {self.maneuver.delta_v_m_s:.6f}"
        else:
            (burn,) = self.maneuver.burns
            sizes = " ".join(f"{each:.9f}" for each in burn.delta_v_rtn_m_s)
            text = f"{burn.epoch.iso()} {burn.duration_s:.3f} {sizes}"
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    @property
    def stands(self) -> bool:
        """Whether the satellite has flown the burn or will fly it, according to the record."""
        return not (self.is_only_proposed or self.state in _CALLED_OFF)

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
        """Tell whether two entries are close enough to be estimates of the same burn."""
        ours, theirs = (
            np.sum([burn.delta_v_rtn_m_s for burn in each.maneuver.burns], axis=0)
            for each in (self, other)
        )
        is_same_size = np.linalg.norm(ours - theirs) <= _SAME_SIZE_SHARE * np.linalg.norm(ours)
        return bool(is_same_size) and self.overlaps(other, _SAME_BURN_S)

    def reversed(self) -> "ScheduledBurn":
        """Return the burn with the opposite record: not flown if it stands, else approved."""
        return replace(self, state=BurnState.NOT_FLOWN if self.stands else BurnState.APPROVED)


_CALLED_OFF = (BurnState.NOT_FLOWN, BurnState.CANCELLED)


_STATE_AFTER = {
    BurnStatus.UPLINKED: BurnState.UPLINKED,
    BurnStatus.CONFIRMED: BurnState.FLOWN,
    BurnStatus.NOT_FLOWN: BurnState.NOT_FLOWN,
    BurnStatus.CANCELLED: BurnState.CANCELLED,
    BurnStatus.REMOVED: BurnState.CANCELLED,
}


def proposed_burns(maneuver: Maneuver, proposal_id: int, planned_at: Epoch) -> list[ScheduledBurn]:
    """Split a plan into the entries that approving it would add."""
    parts = [replace(maneuver, burns=(burn,)) for burn in maneuver.burns] or [maneuver]
    return [
        ScheduledBurn(
            f"{proposal_id}.{number}",
            BurnKind.RETURN if any(burn.restores for burn in part.burns) else BurnKind.AVOIDANCE,
            BurnState.PLANNED,
            part,
            proposal_id,
            planned_at,
        )
        for number, part in enumerate(parts, start=1)
    ]


def routine_burn(stated: RoutineBurn, satellite: Satellite) -> ScheduledBurn:
    """Return a profile's burn as an entry.

    With no stated duration it lasts as long as the thruster needs, or with no thruster is an
    impulse.
    """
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


def reason_not_to_record(status: BurnStatus, burn: ScheduledBurn, now: Epoch) -> str | None:
    """Return why a status cannot be recorded for a burn now, or None if it can."""
    is_over = burn.state is BurnState.FLOWN or not burn.stands
    match status:
        case BurnStatus.CONFIRMED if now < burn.end:
            return f"Burn {burn.id} cannot be confirmed before it has ended, at {burn.end}."
        case BurnStatus.UPLINKED if is_over:
            return f"Burn {burn.id} is already on record as {burn.state}."
        case BurnStatus.CANCELLED if burn.state is BurnState.CANCELLED:
            return None
        case BurnStatus.CANCELLED if is_over or burn.end <= now:
            return f"Burn {burn.id} is past cancelling. If it has failed, record not_flown."
        case BurnStatus.REMOVED if burn.state is not BurnState.CANCELLED:
            return f"Burn {burn.id} is {burn.state}, and only a cancelled one is taken off."
    return None


def apply_burn_status(
    burn: ScheduledBurn, status: BurnStatus, by: str, now: Epoch
) -> ScheduledBurn:
    """Return a burn with a person's record, which settles any dispute.

    Cancelling does not take an uplinked burn off the satellite.
    """
    is_loaded = burn.on_board or burn.state is BurnState.UPLINKED
    return replace(
        burn,
        state=_STATE_AFTER[status],
        on_board=status is BurnStatus.CANCELLED and is_loaded,
        dispute=None,
        recorded_by=by,
        recorded_at=now,
    )


def cancel_needless_returns(
    burns: Sequence[ScheduledBurn], by: str, now: Epoch
) -> Iterator[ScheduledBurn]:
    """Yield a proposal's future return burns as cancelled, if no avoidance burn stands."""
    if not any(burn.stands for burn in burns if burn.kind is BurnKind.AVOIDANCE):
        for burn in (each for each in burns if each.stands and now < each.end):
            yield apply_burn_status(burn, BurnStatus.CANCELLED, by, now)
