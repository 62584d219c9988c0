"""What a person's word does to a burn, and to the burns that depend on it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum, auto

from wideberth.orbits.time import Epoch
from wideberth.schedule.burns import BurnKind, BurnState, ScheduledBurn


class BurnStatus(StrEnum):
    """What a person can record of one burn."""

    UPLINKED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()
    CANCELLED = auto()
    REMOVED = auto()  # a cancelled burn has been taken off the satellite


_STATE_AFTER = {
    BurnStatus.UPLINKED: BurnState.UPLINKED,
    BurnStatus.CONFIRMED: BurnState.FLOWN,
    BurnStatus.NOT_FLOWN: BurnState.NOT_FLOWN,
    BurnStatus.CANCELLED: BurnState.CANCELLED,
    BurnStatus.REMOVED: BurnState.CANCELLED,
}


def bar_to_record(status: BurnStatus, burn: ScheduledBurn, now: Epoch) -> str | None:
    """Return why something cannot be recorded of a burn now, or None if it can."""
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


def as_recorded(burn: ScheduledBurn, status: BurnStatus, by: str, now: Epoch) -> ScheduledBurn:
    """A person's word settles any dispute. Cancelling does not take a burn off the satellite."""
    is_loaded = burn.on_board or burn.state is BurnState.UPLINKED
    return replace(
        burn,
        state=_STATE_AFTER[status],
        on_board=status is BurnStatus.CANCELLED and is_loaded,
        dispute=None,
        recorded_by=by,
        recorded_at=now,
    )


def needless_returns(
    burns: Sequence[ScheduledBurn], by: str, now: Epoch
) -> Iterator[ScheduledBurn]:
    """Cancel the return burns ahead of one proposal, once nothing is left to return from."""
    if not any(burn.stands for burn in burns if burn.kind is BurnKind.AVOIDANCE):
        for burn in (each for each in burns if each.stands and now < each.end):
            yield as_recorded(burn, BurnStatus.CANCELLED, by, now)
