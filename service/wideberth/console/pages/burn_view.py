"""An entry of a satellite's schedule as the console's pages show it."""

from datetime import datetime

from wideberth.model import model
from wideberth.operations.proposals.burn_result import scheduled_burn_result
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.scheduled_burns import FROM_FILE
from wideberth.results.schedule import ScheduledBurnResult
from wideberth.schedule import BurnState, ScheduledBurn
from wideberth.schedule.records import BurnStatus, bar_to_record

_RECENT_S = 2 * DAY_S


@model
class BurnView(ScheduledBurnResult):
    path: str
    """Of its pages. An id will not do, since a routine burn's may come again"""
    size_m_s: float
    is_steering: bool
    is_from_file: bool
    has_ended: bool
    awaits_confirmation: bool
    is_current: bool
    """If not, it is folded away: it is long past, or cancelled and off the satellite"""
    offers: list[BurnStatus]
    """What a person may want to record of it now"""


def burn_view(burn: ScheduledBurn, satellite: int, now: datetime) -> BurnView:
    moment = Epoch.from_datetime(now)
    is_recent = moment - burn.end < _RECENT_S and burn.state is not BurnState.CANCELLED
    return BurnView(
        **vars(scheduled_burn_result(burn)),
        path=f"/fleet/{satellite}/burns/{burn.stored_id}",
        size_m_s=burn.maneuver.delta_v_m_s,
        is_steering=not burn.maneuver.burns,
        is_from_file=burn.id.startswith(FROM_FILE),
        has_ended=burn.end <= moment,
        awaits_confirmation=burn.awaits_confirmation(moment),
        is_current=is_recent or burn.is_in_doubt or burn.awaits_confirmation(moment),
        offers=[e for e in _news_of(burn, moment) if not bar_to_record(e, burn, moment)],
    )


def _news_of(burn: ScheduledBurn, now: Epoch) -> list[BurnStatus]:
    """Leave out what is on record already, unless it is disputed and needs saying again."""
    is_news = {
        BurnStatus.REMOVED: burn.on_board,
        BurnStatus.UPLINKED: now < burn.start and burn.state is not BurnState.UPLINKED,
        BurnStatus.CONFIRMED: not burn.is_confirmed,
        BurnStatus.NOT_FLOWN: burn.start <= now and (burn.stands or burn.is_in_doubt),
        BurnStatus.CANCELLED: burn.stands,
    }
    return [status for status, is_offered in is_news.items() if is_offered]
