"""Planning again, until the maneuver flies into nothing that the catalogue knows of.

Each obstacle that a try meets becomes a threat to the next, as a red pass does. The messages'
threats stay as they are, so the catalogue can only add to what a plan must do.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from wideberth.avoidance.displacement import displaced
from wideberth.avoidance.goal import Goal
from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.threat import Threat
from wideberth.errors import CalculationError
from wideberth.findings import Code, warning
from wideberth.fleet.roster import Fleet
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.passes.finder import ORBITS_AFTER
from wideberth.pipeline.propose.plan import Alternative, Plan, Scanned, Solution
from wideberth.pipeline.propose.scan_result import NOT_SCANNED, remarks_on_scan
from wideberth.pipeline.scan.prescreen import NEARER_M, Prescreen, Sighting
from wideberth.results.scan import CLOSE_M
from wideberth.risk.encounter import Encounter, Estimate, Plane
from wideberth.risk.methods.disc import disc_probability

_MOST_TRIES = 6
_WORTH_IT, _SMALL_M_S = 2.0, 0.01  # a clear plan may cost twice as much, or this much more
_AIM_M = 1.25 * CLOSE_M  # the planners' flight is rougher than the ephemeris
# An obstacle is a round cloud to the planners, which know only risks. It stands for a distance.
_SIGMA_M, _RADIUS_M = 400.0, 1.0


@dataclass(frozen=True, slots=True, eq=False)
class Scanner:
    catalog: Catalog
    fleet: Fleet
    fly: Callable[[Plan, Maneuver | None], Ephemeris]  # as step 5 will, with or without a maneuver


class _Try(NamedTuple):
    solution: Solution
    plan: Plan
    obstacles: Sequence[Sighting]


def clear_of_catalog(
    least: Solution,
    events: Collection[Assessment],
    scanner: Scanner | None,
    solve: Callable[[Sequence[Threat]], Solution] | None = None,
) -> Solution:
    """Return the plan with its scan, or one that `solve` makes to keep clear of some obstacles.

    A scan that fails costs the plan nothing but a warning.
    """
    assert least.plan is not None
    if scanner is None:
        return replace(least, plan=least.plan.remarked(NOT_SCANNED))
    try:
        now = max(event.case.now for event in events)
        prescreen = Prescreen(scanner.catalog, scanner.fleet, scanner.fly(least.plan, None), now)
        scan = cache(partial(_scan, events, scanner, prescreen))
        found = _chosen(list(_tries(least, events, prescreen, scan, solve)), scan)
        others = tuple(_scanned(found.alternatives, prescreen, events))
    except CalculationError as problem:
        failure = warning(Code.CATALOG_NOT_SCANNED, f"No catalogue was scanned: {problem}.")
        return replace(least, plan=least.plan.remarked(failure))
    assert found.plan is not None
    return replace(
        found, plan=found.plan.remarked(*remarks_on_scan(found.plan)), alternatives=others
    )


def _scanned(
    others: Sequence[Alternative], prescreen: Prescreen, events: Collection[Assessment]
) -> Iterator[Alternative]:
    flyable = [each for each in others if not each.implementation.breaches]
    found = iter(prescreen.obstacles_after([e.maneuver.burns for e in flyable]) if flyable else ())
    for each in others:
        is_barred = each.implementation.breaches
        yield each if is_barred else replace(each, obstacles=_without_messages(next(found), events))


def _tries(
    found: Solution,
    events: Collection[Assessment],
    prescreen: Prescreen,
    scan: Callable[[Plan], Scanned],
    solve: Callable[[Sequence[Threat]], Solution] | None,
) -> Iterator[_Try]:
    """An ephemeris takes long to fly, so it is flown only for a try that J2 shows to be clear."""
    obstacles: list[Threat] = []
    for tries_left in reversed(range(_MOST_TRIES)):
        if (plan := found.plan) is None:
            return
        met: Sequence[Sighting] = ()
        if solve and not plan.maneuver.sailing:
            met = _without_messages(prescreen.obstacles_after([plan.maneuver.burns])[0], events)
        yield _Try(found, plan, met := met or scan(plan).obstacles)
        quick = [each for each in met if not each.line.slow]
        if not (solve and quick and tries_left):
            return
        obstacles += map(_threat_of, quick)
        found = solve(obstacles)


def _chosen(tries: Sequence[_Try], scan: Callable[[Plan], Scanned]) -> Solution:
    """Take the try with the fewest obstacles, unless it costs much more than the first."""
    least, clear = tries[0], min(tries, key=lambda each: len(each.obstacles))
    least_m_s, clear_m_s = least.plan.maneuver.delta_v_m_s, clear.plan.maneuver.delta_v_m_s
    is_dear = clear_m_s > max(_WORTH_IT * least_m_s, least_m_s + _SMALL_M_S)
    chosen, other = (least, clear) if is_dear else (clear, least)
    scanned = scan(chosen.plan)
    if other is not chosen:
        of_other = replace(scanned, with_maneuver=other.obstacles)
        scanned = replace(scanned, other=replace(other.plan, scanned=of_other))
    return replace(chosen.solution, plan=replace(chosen.plan, scanned=scanned))


def _scan(
    events: Collection[Assessment], scanner: Scanner, prescreen: Prescreen, plan: Plan
) -> Scanned:
    before = _without_messages(prescreen.without_maneuver, events)
    after = _without_messages(prescreen.sightings(scanner.fly(plan, plan.maneuver)), events)
    return Scanned(prescreen.catalog, before, after)


def _without_messages(
    sightings: Sequence[Sighting], events: Collection[Assessment]
) -> list[Sighting]:
    """A message knows its object better than an element set does, also on the passes near it."""

    def is_known(each: Sighting, event: Assessment) -> bool:
        is_same = each.line.secondary.catalog_number == event.case.secondary.catalog_number
        reach_s = ORBITS_AFTER * period_s(event.case.primary.state_eme2000)
        return is_same and each.tca - event.tca < reach_s

    return [each for each in sightings if not any(is_known(each, event) for event in events)]


def _threat_of(obstacle: Sighting) -> Threat:
    cloud = np.diag([_SIGMA_M**2 / 2] * 3 + [0.0] * 3)
    ours, theirs = (Estimate(s, cloud) for s in (obstacle.coasting_eme2000, obstacle.state_eme2000))
    shift_s, encounter = displaced(Encounter(ours, theirs, _RADIUS_M), ours.state)
    aim_m = min(_AIM_M, obstacle.miss_before_m - NEARER_M / 2)
    goal = Goal(disc_probability(Plane(aim_m, 0.0, _SIGMA_M, _SIGMA_M, _RADIUS_M)))
    return Threat(obstacle.tca + shift_s, encounter, goal)
