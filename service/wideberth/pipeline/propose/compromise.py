"""The best maneuver there is, when none does all that the policy asks."""

from collections.abc import Callable, Collection, Mapping

from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.plan import Solution
from wideberth.pipeline.propose.threats import EventThreats, eased, up_to_red

_HALVINGS = 5  # of the range of log Pc, which leaves about a tenth of the Pc
_WORTH_MOVING_RISK = 0.5  # of the total Pc

Threats = Mapping[Assessment, EventThreats]


def compromise(
    stuck: Collection[Assessment],
    reds: Collection[Assessment],
    threats: Threats,
    solve: Callable[[Threats], Solution],
    is_crowded: bool,
) -> tuple[Solution, Threats] | None:
    """Return a plan and the threats that it was made for, if one helps all the `stuck` events.

    It may leave those above the target. Only if that fails may it raise what is not red, and
    then it must halve the total Pc. Where it `is_crowded` with passes, a higher target is no cure.
    """
    loose = {
        event: up_to_red(event, each, to_clear=event in reds) for event, each in threats.items()
    }
    if not is_crowded:
        if solve(_eased(stuck, loose, 1.0)).plan is None:  # which spares a hopeless case the rest
            return None
        if found := _nearest(stuck, threats, solve):
            return found
    whole = solve(loose)
    found = (whole, loose) if whole.plan else _nearest(stuck, loose, solve)
    if found and (plan := found[0].plan):
        before, after = plan.total_pc_before, plan.total_pc_after
        if before is None or after is None or after < _WORTH_MOVING_RISK * before:
            return found
    return None


def _nearest(
    stuck: Collection[Assessment], threats: Threats, solve: Callable[[Threats], Solution]
) -> tuple[Solution, Threats] | None:
    """Bisect between the target and the least that is worth a maneuver."""
    best, failed, reached, share = None, 0.0, 1.0, 1.0
    for _ in range(1 + _HALVINGS):
        if (found := solve(tried := _eased(stuck, threats, share))).plan:
            best, reached = (found, tried), share
        elif best is None:
            return None
        else:
            failed = share
        share = (failed + reached) / 2
    return best


def _eased(stuck: Collection[Assessment], threats: Threats, share: float) -> Threats:
    return {e: eased(e, each, share) if e in stuck else each for e, each in threats.items()}
