"""Planning again until the maneuver flies into nothing in the catalogue.

Each obstacle that a try meets becomes a threat for the next try, as a red pass does. The messages'
threats stay as they are, so the catalogue can only add to what a plan must do.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from wideberth.avoidance.displacement import displace_primary
from wideberth.avoidance.linear_encounter import Goal
from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.strategy import MANUAL
from wideberth.avoidance.threat import Threat
from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.roster import Fleet
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.propagation.two_body import period_s
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.passes.finder import ORBITS_AFTER
from wideberth.pipeline.propose.plan import Alternative, Plan, PlanScan, Solution
from wideberth.pipeline.scan.prescreen import NEARER_M, CatalogApproach, Prescreen
from wideberth.results.scan import CLOSE_M
from wideberth.risk.encounter import Encounter, Plane, StateEstimate
from wideberth.risk.methods.disc import disc_probability

_MOST_TRIES = 6
_MOST_COST_RATIO, _SMALL_M_S = 2.0, 0.01  # a clear plan may cost twice as much, or 1 cm/s more
_AIM_M = 1.25 * CLOSE_M  # the planners' flight is rougher than the ephemeris
# The planners know only Pc. So an obstacle gets a round covariance, and its goal is the Pc at the
# distance to keep.
_SIGMA_M, _RADIUS_M = 400.0, 1.0

SCAN_CODES = frozenset(code for code in Code if code.startswith("catalog_"))
NOT_SCANNED = info(
    Code.CATALOG_NOT_SCANNED,
    "No catalogue was scanned, so the plan is checked only against the objects in its messages.",
)


@dataclass(frozen=True, slots=True, eq=False)
class Scanner:
    """What is needed to scan a plan against the catalogue."""

    catalog: Catalog
    fleet: Fleet
    fly: Callable[[Plan, Maneuver | None], Ephemeris]  # as step 5 will, with or without a maneuver


class _Try(NamedTuple):
    solution: Solution
    plan: Plan
    obstacles: Sequence[CatalogApproach]


def keep_clear_of_catalog(
    cheapest: Solution,
    assessments: Collection[Assessment],
    scanner: Scanner | None,
    solve: Callable[[Sequence[Threat]], Solution] | None = None,
) -> Solution:
    """Return the plan with its scan, or a plan that `solve` makes to keep clear of its obstacles.

    If the scan fails, the plan stands, with a warning.
    """
    assert cheapest.plan is not None
    if scanner is None:
        return replace(cheapest, plan=cheapest.plan.with_remarks(NOT_SCANNED))
    try:
        now = max(assessment.case.now for assessment in assessments)
        prescreen = Prescreen(scanner.catalog, scanner.fleet, scanner.fly(cheapest.plan, None), now)
        scan = cache(partial(_scan_plan, assessments, scanner, prescreen))
        chosen = _choose_try(list(_try_plans(cheapest, assessments, prescreen, scan, solve)), scan)
        alternatives = tuple(_scan_alternatives(chosen.alternatives, prescreen, assessments))
    except CalculationError as problem:
        failure = warning(Code.CATALOG_NOT_SCANNED, f"No catalogue was scanned: {problem}.")
        return replace(cheapest, plan=cheapest.plan.with_remarks(failure))
    assert chosen.plan is not None
    plan = chosen.plan.with_remarks(*_remarks_on_scan(chosen.plan))
    return replace(chosen, plan=plan, alternatives=alternatives)


def _try_plans(
    solution: Solution,
    assessments: Collection[Assessment],
    prescreen: Prescreen,
    scan: Callable[[Plan], PlanScan],
    solve: Callable[[Sequence[Threat]], Solution] | None,
) -> Iterator[_Try]:
    """Yield each plan with its obstacles, planning again until a plan has no fast obstacle.

    An ephemeris takes long to fly, so it is flown only for a try that J2 shows to be clear.
    """
    threats: list[Threat] = []
    for tries_left in reversed(range(_MOST_TRIES)):
        if (plan := solution.plan) is None:
            return
        obstacles: Sequence[CatalogApproach] = ()
        if solve and not plan.maneuver.sailing:
            (by_j2,) = prescreen.obstacles_after([plan.maneuver.burns])
            obstacles = _drop_known(by_j2, assessments)
        obstacles = obstacles or scan(plan).obstacles
        yield _Try(solution, plan, obstacles)
        fast = [each for each in obstacles if not each.result.slow]
        if not (solve and fast and tries_left):
            return
        threats += map(_threat_from_obstacle, fast)
        solution = solve(threats)


def _choose_try(tries: Sequence[_Try], scan: Callable[[Plan], PlanScan]) -> Solution:
    """Take the try with the fewest obstacles, unless it costs much more than the first."""
    cheapest, clearest = tries[0], min(tries, key=lambda each: len(each.obstacles))
    cheapest_m_s = cheapest.plan.maneuver.delta_v_m_s
    clearest_m_s = clearest.plan.maneuver.delta_v_m_s
    is_costly = clearest_m_s > max(_MOST_COST_RATIO * cheapest_m_s, cheapest_m_s + _SMALL_M_S)
    chosen, other = (cheapest, clearest) if is_costly else (clearest, cheapest)
    chosen_scan = scan(chosen.plan)
    if other is not chosen:
        other_scan = replace(chosen_scan, with_maneuver=other.obstacles)
        chosen_scan = replace(chosen_scan, other=replace(other.plan, catalog_scan=other_scan))
    return replace(chosen.solution, plan=replace(chosen.plan, catalog_scan=chosen_scan))


def _scan_plan(
    assessments: Collection[Assessment], scanner: Scanner, prescreen: Prescreen, plan: Plan
) -> PlanScan:
    before = _drop_known(prescreen.without_maneuver, assessments)
    after = _drop_known(prescreen.approaches_of(scanner.fly(plan, plan.maneuver)), assessments)
    return PlanScan(prescreen.catalog, before, after)


def _scan_alternatives(
    alternatives: Sequence[Alternative], prescreen: Prescreen, assessments: Collection[Assessment]
) -> Iterator[Alternative]:
    """Yield the alternatives, each with its obstacles if it can be flown."""
    flyable = [each.maneuver.burns for each in alternatives if not each.implementation.breaches]
    obstacles_of_each = iter(prescreen.obstacles_after(flyable) if flyable else ())
    for alternative in alternatives:
        if alternative.implementation.breaches:
            yield alternative
        else:
            obstacles = _drop_known(next(obstacles_of_each), assessments)
            yield replace(alternative, obstacles=obstacles)


def _drop_known(
    approaches: Sequence[CatalogApproach], assessments: Collection[Assessment]
) -> list[CatalogApproach]:
    """Drop approaches of a message's object, up to ten orbits after its TCA.

    A message knows its object's orbit better than an element set does.
    """

    def is_known(approach: CatalogApproach, assessment: Assessment) -> bool:
        number = approach.result.secondary.catalog_number
        is_same = number == assessment.case.secondary.catalog_number
        reach_s = ORBITS_AFTER * period_s(assessment.case.primary.state_eme2000)
        return is_same and approach.tca - assessment.tca < reach_s

    return [each for each in approaches if not any(is_known(each, known) for known in assessments)]


def _threat_from_obstacle(obstacle: CatalogApproach) -> Threat:
    covariance = np.diag([_SIGMA_M**2 / 2] * 3 + [0.0] * 3)
    ours = StateEstimate(obstacle.coasting_eme2000, covariance)
    theirs = StateEstimate(obstacle.state_eme2000, covariance)
    shift_s, encounter = displace_primary(Encounter(ours, theirs, _RADIUS_M), ours.state)
    aim_m = min(_AIM_M, obstacle.miss_before_m - NEARER_M / 2)
    goal = Goal(disc_probability(Plane(aim_m, 0.0, _SIGMA_M, _SIGMA_M, _RADIUS_M)))
    return Threat(obstacle.tca + shift_s, encounter, goal)


def _remarks_on_scan(plan: Plan) -> Iterator[Finding]:
    assert plan.catalog_scan is not None
    scan, other = plan.catalog_scan, plan.catalog_scan.other
    if scan.catalog.stale:
        yield warning(
            Code.CATALOG_STALE,
            f"The catalogue's epochs are {abs(scan.catalog.median_age_days or 0):,.0f} days "
            "from now, so its scan says little. Give it fresh element sets.",
        )
    if other and other.catalog_scan and len(other.catalog_scan.obstacles) > len(scan.obstacles):
        yield info(
            Code.CATALOG_AVOIDED,
            f"The least maneuver, {_describe_plan(other)}, would pass "
            f"{_describe_obstacles(other.catalog_scan.obstacles)}. This one keeps clear of that.",
        )
        other = None
    if scan.obstacles:
        if other:
            way_out = f"One of {_describe_plan(other)} would avoid it"
        elif plan.maneuver.strategy == MANUAL:
            way_out = "Try another time or size"
        else:
            way_out = "None was found that avoids it"
        yield warning(
            Code.CATALOG_APPROACH,
            "By the catalogue, the maneuver makes the satellite pass "
            f"{_describe_obstacles(scan.obstacles)}. {way_out}. "
            "Only the re-screening can give that pass a Pc.",
        )


def _describe_plan(plan: Plan) -> str:
    return f"{plan.maneuver.delta_v_m_s:.3g} m/s at {plan.maneuver.start.iso(0)}"


def _describe_obstacles(obstacles: Sequence[CatalogApproach]) -> str:
    return ", and ".join(
        f"{each.result.miss_distance_m:,.0f} m from {each.result.secondary.name} "
        f"({each.result.secondary.catalog_number}) at {each.tca.iso(0)}"
        for each in obstacles
    )
