"""An entry of the schedule as users get it."""

from wideberth.avoidance.maneuver import Burn
from wideberth.pipeline.propose.result import burn_result
from wideberth.results.schedule import ScheduledBurnResult
from wideberth.schedule import ScheduledBurn


def scheduled_burn_result(burn: ScheduledBurn) -> ScheduledBurnResult:
    duration_s, freedom = burn.maneuver.duration_s, burn.freedom
    steering = Burn(burn.start + duration_s / 2, (0.0, 0.0, 0.0), duration_s, 0.0)
    return ScheduledBurnResult(
        **vars(burn_result(next(iter(burn.maneuver.burns), steering))),
        id=burn.id,
        kind=burn.kind,
        state=burn.state,
        proposal_id=burn.proposal_id,
        may_skip=freedom.may_skip,
        may_shift_s=freedom.may_shift_s,
        may_scale=[*freedom.may_scale] if freedom.may_scale else None,
        recorded_by=burn.recorded_by,
        recorded_at=burn.recorded_at.iso() if burn.recorded_at else None,
        dispute=burn.dispute,
        on_board=burn.on_board,
    )
