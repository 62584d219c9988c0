"""Proposals and scheduled burns, as the console's pages show them."""

from datetime import datetime

from sqlalchemy import Connection

from wideberth.events import ProposalState
from wideberth.model import model
from wideberth.operations.proposals.decisions import obstacle_to_approval
from wideberth.operations.proposals.result import proposal_result, scheduled_burn_result
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch, iso
from wideberth.pipeline.own_orbit.scheduled_burns import FILE_BURN_PREFIX
from wideberth.results.proposal import ProposalResult, ScheduledBurnResult
from wideberth.schedule import BurnState, ScheduledBurn
from wideberth.schedule.burns import BurnStatus, reason_not_to_record
from wideberth.store.proposals.records import (
    load_plan_rows,
    plans_awaiting_confirmation,
    plans_awaiting_retraction,
    plans_awaiting_uplink,
)
from wideberth.store.proposals.tables import proposals
from wideberth.store.reports.proposals import ProposalReport, find_proposals
from wideberth.views.pages.status import Stage, proposal_stage

_RECENT_S = 2 * DAY_S


@model
class ProposalView(ProposalResult):
    """A proposal, with what the console's pages show beside it."""

    stage: Stage
    satellite: str
    bar: str | None
    """Why it cannot be approved, even with an override"""


@model
class BurnView(ScheduledBurnResult):
    """An entry of a satellite's schedule, with what the console's pages show beside it."""

    path: str
    """The URL of its pages. It has the stored id, since a routine burn's name can be reused"""
    size_m_s: float
    is_steering: bool
    is_from_file: bool
    has_ended: bool
    awaits_confirmation: bool
    is_current: bool
    """False if it is long past, or cancelled and off the satellite. The page then hides it"""
    offers: list[BurnStatus]
    """The statuses that a person may record for it now"""


def proposal_view(proposal: ProposalReport, now: datetime) -> ProposalView:
    result = proposal_result(proposal, now)
    return ProposalView(
        **vars(result),
        stage=proposal_stage(result, iso(now)),
        satellite=proposal.satellite,
        bar=obstacle_to_approval(proposal, now, overridden=True),
    )


def find_unfinished_plans(
    connection: Connection, satellite: str, now: datetime
) -> list[ProposalReport]:
    """Return a satellite's plans that wait for an uplink, a confirmation or a retraction."""
    plans = (
        *plans_awaiting_uplink(connection),
        *plans_awaiting_confirmation(connection, now),
        *plans_awaiting_retraction(connection, now),
    )
    return find_proposals(connection, [plan.id for plan in plans if plan.satellite == satellite])


def find_approved_plans(connection: Connection, satellite: str) -> list[ProposalReport]:
    """Return a satellite's approved plans that are not over yet, the newest first."""
    is_approved = proposals.c.state == ProposalState.APPROVED
    plans = load_plan_rows(connection, proposals.c.satellite == satellite, is_approved)
    return find_proposals(connection, [plan.id for plan in plans])


def burn_view(burn: ScheduledBurn, satellite: int, now: datetime) -> BurnView:
    epoch = Epoch.from_datetime(now)
    is_recent = epoch - burn.end < _RECENT_S and burn.state is not BurnState.CANCELLED
    return BurnView(
        **vars(scheduled_burn_result(burn)),
        path=f"/fleet/{satellite}/burns/{burn.stored_id}",
        size_m_s=burn.maneuver.delta_v_m_s,
        is_steering=not burn.maneuver.burns,
        is_from_file=burn.id.startswith(FILE_BURN_PREFIX),
        has_ended=burn.end <= epoch,
        awaits_confirmation=burn.awaits_confirmation(epoch),
        is_current=is_recent or burn.is_in_doubt or burn.awaits_confirmation(epoch),
        offers=[
            status
            for status in _unrecorded_statuses(burn, epoch)
            if not reason_not_to_record(status, burn, epoch)
        ],
    )


def _unrecorded_statuses(burn: ScheduledBurn, now: Epoch) -> list[BurnStatus]:
    """Return the statuses that the burn could newly take, or that a dispute has reopened."""
    is_unrecorded = {
        BurnStatus.REMOVED: burn.on_board,
        BurnStatus.UPLINKED: now < burn.start and burn.state is not BurnState.UPLINKED,
        BurnStatus.CONFIRMED: not burn.is_confirmed,
        BurnStatus.NOT_FLOWN: burn.start <= now and (burn.stands or burn.is_in_doubt),
        BurnStatus.CANCELLED: burn.stands,
    }
    return [status for status, is_offered in is_unrecorded.items() if is_offered]
