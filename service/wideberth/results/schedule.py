"""An entry of a satellite's schedule."""

from wideberth.model import Time, model
from wideberth.results.plan import BurnResult
from wideberth.schedule import BurnKind, BurnState


@model
class ScheduledBurnResult(BurnResult):
    """A burn with what is known of it, or a sail's stretch of steering, which has no delta-v."""

    id: str
    """The operator's name for a routine burn, or `12.1` for the first of proposal 12"""
    kind: BurnKind
    """What it is for"""
    state: BurnState
    """Only a person or evidence changes it. A routine burn that is `planned` counts as flown"""
    proposal_id: int | None
    """Null for a routine burn"""
    may_skip: bool
    """Whether a plan may leave it out"""
    may_shift_s: float
    """How far a plan may move it either way, in s"""
    may_scale: list[float] | None
    """The least and the greatest factor by which a plan may resize it"""
    recorded_by: str | None
    """Who gave it this state: the name of a token, or `service`"""
    recorded_at: Time | None
    """When"""
    dispute: str | None
    """Evidence against that record. It stands until a person records the burn again"""
    on_board: bool
    """Whether it is cancelled, and still has to be taken off the satellite"""
