"""How long a decision can wait, and still leave the satellite time to reach the target.

Later tracking may move the miss, so the planner is tried on the worst that is plausible by then.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wideberth.avoidance.bisection import LONGEST_LEAD_S, least_above
from wideberth.avoidance.sail.planner import plan_sailing
from wideberth.avoidance.threat import Threat
from wideberth.errors import CalculationError
from wideberth.findings import Code
from wideberth.orbits.arrays import Array
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Case, Options
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.propose.burn_planner import BurnPlanner
from wideberth.pipeline.propose.threats import (
    ConjunctionThreats,
    obstacle_to_planning,
    sail_strategy,
    threat_of,
)
from wideberth.risk.pc_forecast import ForecastPlane

_PRECISION = 0.1  # of the time left until TCA


def last_chance(
    assessment: Assessment, latest: Epoch, prospect_at: Callable[[Epoch], ForecastPlane]
) -> Epoch:
    """Return `latest`, or the earlier time that the satellite needs.

    Raises CalculationError if that leaves no time to wait.
    """
    case, tca = _lift_lead_limits(assessment.case), assessment.tca
    satellite, last = case.satellite, prospect_at(latest)
    may_be_red = last.pc_at(last.plausible_misses_m()).max() > case.policy.threshold
    if not (may_be_red and (satellite.thruster or satellite.sail)):
        return latest
    if obstacle := obstacle_to_planning(assessment, case.now):
        raise CalculationError(obstacle)
    today = threat_of(assessment, to_clear=True)

    def is_in_time(lead_s: float) -> bool:
        later = prospect_at(tca - lead_s)
        encounters = map(later.encounter_at, _hardest_misses_m(later, case))
        return all(
            _can_clear(Threat(today.tca, e, today.goal), case, tca - lead_s) for e in encounters
        )

    if is_in_time(tca - latest):
        return latest
    lead_s = least_above(is_in_time, tca - latest, tca - case.now, 1.0, _PRECISION)
    if lead_s is None or lead_s >= tca - case.now:
        raise CalculationError(
            "a later decision may leave the satellite unable to reach the target, so it cannot wait"
        )
    return tca - lead_s


def _lift_lead_limits(case: Case) -> Case:
    """Allow any maneuver at any lead, since only whether one exists matters here."""
    policy = replace(case.policy, max_lead_s=max(case.policy.max_lead_s, LONGEST_LEAD_S))
    options = Options(strategy=case.options.strategy, return_burn=case.options.return_burn)
    return replace(case, satellite=replace(case.satellite, policy=policy), options=options)


def _hardest_misses_m(later: ForecastPlane, case: Case) -> list[Array]:
    """Return the plausible miss with the highest Pc, if that is above the target.

    A sail may be able to move only one way, and so have to cross the whole ellipse. For a sail, the
    red misses at both ends are returned too.
    """
    misses_m = later.plausible_misses_m()
    pcs = later.pc_at(misses_m)
    hardest = [misses_m[:, pcs.argmax()]] if pcs.max() > case.policy.target else []
    reds_m = misses_m[:, pcs > case.policy.threshold]
    if sail_strategy(case) and reds_m.size:
        along_m = reds_m[np.ptp(reds_m, axis=1).argmax()]
        hardest += [reds_m[:, along_m.argmin()], reds_m[:, along_m.argmax()]]
    return hardest


def _can_clear(threat: Threat, case: Case, now: Epoch) -> bool:
    """Tell whether a decision at `now` leaves time to command a maneuver, and to fly it."""
    platform = Platform.of(case, threat, now)
    if strategy := sail_strategy(case):
        if (start := platform.unrushed_start()) is None:
            return False
        forces = force_model(case.satellite_state)
        study = plan_sailing(strategy, [threat], [], platform.satellite, forces, start, 0.0)
        return study.sailing is not None
    if (thruster := case.satellite.thruster) is None:
        return False
    planner = BurnPlanner(platform, thruster, case.options)
    chosen = planner.clear([ConjunctionThreats((threat,), threat)]).chosen
    return chosen is not None and all(
        finding.code is not Code.COMMANDING_RUSHED for finding in chosen.implementation.findings
    )
