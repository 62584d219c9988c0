"""The best maneuver there is, when none does all that the policy asks."""

from collections.abc import Callable, Collection

from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.plan import Solution
from wideberth.pipeline.propose.threats import (
    ThreatsByAssessment,
    allow_rise_to_threshold,
    relax_goal,
)

_HALVINGS = 5  # of the range of log Pc, which leaves about a tenth of the Pc
_MOST_TOTAL_PC_LEFT = 0.5  # by a plan that raises some Pc to lower another


def find_compromise(
    unmet: Collection[Assessment],
    reds: Collection[Assessment],
    threats: ThreatsByAssessment,
    solve: Callable[[ThreatsByAssessment], Solution],
    is_crowded: bool,
) -> tuple[Solution, ThreatsByAssessment] | None:
    """Return a plan that helps every `unmet` red, and the relaxed threats that it was made for.

    The plan may leave those reds above the target. Only if that fails may it raise a Pc that is
    not red, and then it must halve the total Pc. If the search failed because it `is_crowded` with
    other passes, a higher target alone cannot help, so that is not tried.
    """
    may_rise = {
        assessment: allow_rise_to_threshold(assessment, each, to_clear=assessment in reds)
        for assessment, each in threats.items()
    }
    if not is_crowded:
        # The loosest goals go first, to spare a hopeless case the other searches.
        if solve(_relax_goals(unmet, may_rise, 1.0)).plan is None:
            return None
        if best := _plan_nearest_target(unmet, threats, solve):
            return best
    at_target = solve(may_rise)
    best = (at_target, may_rise) if at_target.plan else _plan_nearest_target(unmet, may_rise, solve)
    if best and (plan := best[0].plan):
        before, after = plan.total_pc_before, plan.total_pc_after
        if before is None or after is None or after < _MOST_TOTAL_PC_LEFT * before:
            return best
    return None


def _plan_nearest_target(
    unmet: Collection[Assessment],
    threats: ThreatsByAssessment,
    solve: Callable[[ThreatsByAssessment], Solution],
) -> tuple[Solution, ThreatsByAssessment] | None:
    """Bisect the goals between the target and the least gain that is worth a maneuver."""
    best, failed, reached, share = None, 0.0, 1.0, 1.0
    for _ in range(1 + _HALVINGS):
        relaxed = _relax_goals(unmet, threats, share)
        solution = solve(relaxed)
        if solution.plan:
            best, reached = (solution, relaxed), share
        elif best is None:
            return None
        else:
            failed = share
        share = (failed + reached) / 2
    return best


def _relax_goals(
    unmet: Collection[Assessment], threats: ThreatsByAssessment, share: float
) -> ThreatsByAssessment:
    return {
        assessment: relax_goal(assessment, each, share) if assessment in unmet else each
        for assessment, each in threats.items()
    }
