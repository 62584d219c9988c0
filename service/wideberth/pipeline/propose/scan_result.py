"""A plan's scan of the catalogue, as users get it."""

from collections.abc import Iterator, Sequence

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.strategy import MANUAL
from wideberth.findings import Code, Finding, info, warning
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.scan.prescreen import DISTANCE_M, Sighting
from wideberth.results.plan import (
    ImpulseResult,
    OtherPlanResult,
    PlanScanResult,
    SightingResult,
)
from wideberth.results.scan import CLOSE_M

OF_A_SCAN = frozenset(code for code in Code if code.startswith("catalog_"))
NOT_SCANNED = info(
    Code.CATALOG_NOT_SCANNED,
    "No catalogue was scanned, so the plan is checked only against the objects in its messages.",
)
_MOST_LISTED = 20


def scan_result(plan: Plan) -> PlanScanResult | None:
    if (scanned := plan.scanned) is None:
        return None
    listed = [each for each in scanned.with_maneuver if each.is_close or each.is_nearer]
    return PlanScanResult(
        catalog=scanned.catalog,
        distance_m=DISTANCE_M,
        close_m=CLOSE_M,
        approaches_before=len(scanned.without_maneuver),
        approaches_after=len(scanned.with_maneuver),
        close_before=sum(each.is_close for each in scanned.without_maneuver),
        close_after=sum(each.is_close for each in scanned.with_maneuver),
        approaches=sighting_results(listed),
        other_plan=_other_plan_result(scanned.other) if scanned.other else None,
    )


def remarks_on_scan(plan: Plan) -> Iterator[Finding]:
    assert plan.scanned is not None
    scanned, other = plan.scanned, plan.scanned.other
    if scanned.catalog.stale:
        yield warning(
            Code.CATALOG_STALE,
            f"The catalogue's epochs are {abs(scanned.catalog.median_age_days or 0):,.0f} days "
            "from now, so its scan says little. Give it fresh element sets.",
        )
    if other and other.scanned and len(other.scanned.obstacles) > len(scanned.obstacles):
        yield info(
            Code.CATALOG_AVOIDED,
            f"The least maneuver, {_in_words(other)}, would pass "
            f"{_named(other.scanned.obstacles)}. This one keeps clear of that.",
        )
        other = None
    if scanned.obstacles:
        way_out = (
            f"One of {_in_words(other)} would avoid it"
            if other
            else "Try another time or size"
            if plan.maneuver.strategy == MANUAL
            else "None was found that avoids it"
        )
        yield warning(
            Code.CATALOG_APPROACH,
            f"By the catalogue, the maneuver makes the satellite pass {_named(scanned.obstacles)}. "
            f"{way_out}. Only the re-screening can give that pass a Pc.",
        )


def impulse_results(maneuver: Maneuver) -> list[ImpulseResult]:
    return [
        ImpulseResult(epoch=burn.epoch.iso(), delta_v_rtn_m_s=list(burn.delta_v_rtn_m_s))
        for burn in maneuver.burns
    ]


def _in_words(plan: Plan) -> str:
    return f"{plan.maneuver.delta_v_m_s:.3g} m/s at {plan.maneuver.start.iso(0)}"


def _named(obstacles: Sequence[Sighting]) -> str:
    return ", and ".join(
        f"{each.line.miss_distance_m:,.0f} m from {each.line.secondary.name} "
        f"({each.line.secondary.catalog_number}) at {each.tca.iso(0)}"
        for each in obstacles
    )


def sighting_results(sightings: Sequence[Sighting]) -> list[SightingResult]:
    in_order = sorted(sightings, key=lambda each: (not each.is_obstacle, each.line.miss_distance_m))
    return [
        SightingResult(
            secondary=each.line.secondary,
            tca=each.line.tca,
            age_days=each.line.secondary_age_days,
            miss_distance_before_m=round(each.miss_before_m, 2),
            miss_distance_after_m=each.line.miss_distance_m,
            relative_speed_m_s=each.line.relative_speed_m_s,
            nearer=each.is_nearer,
            obstacle=each.is_obstacle,
        )
        for each in in_order[:_MOST_LISTED]
    ]


def _other_plan_result(plan: Plan) -> OtherPlanResult:
    assert plan.scanned is not None
    return OtherPlanResult(
        strategy=plan.maneuver.strategy,
        start=plan.maneuver.start.iso(),
        delta_v_m_s=plan.maneuver.delta_v_m_s,
        burns=impulse_results(plan.maneuver),
        obstacles=sighting_results(plan.scanned.obstacles),
    )
