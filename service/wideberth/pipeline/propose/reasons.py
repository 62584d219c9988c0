"""Why an event has no maneuver, in words."""

from collections.abc import Sequence

from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.thruster.search import LARGEST_M_S
from wideberth.findings import Code, Finding, info, warning
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import Assessment
from wideberth.pipeline.propose.burns.planner import Attempt
from wideberth.risk.level import Level


def name_of(event: Assessment) -> str:
    other = event.case.secondary
    return f"{other.name} ({other.catalog_number or other.designator}) at {event.tca.iso(0)}"


def no_need(event: Assessment) -> Finding:
    if event.risk.level is Level.UNKNOWN:
        return impossible("the risk is unknown, so no maneuver can be shown to lower it")
    if event.needs_maneuver:
        return info(Code.NO_MANEUVER_NEEDED, f"{event.case.secondary.name} is the one to move.")
    threshold = event.case.policy.threshold
    text = f"No maneuver is needed: Pc is not above the threshold of {threshold:.1e}."
    return info(Code.NO_MANEUVER_NEEDED, text)


def impossible(reason: str) -> Finding:
    return warning(Code.NO_MANEUVER_POSSIBLE, f"No maneuver is possible: {reason}.")


def why_not(event: Assessment, attempt: Attempt, now: Epoch) -> Finding:
    case, left_s = event.case, event.tca - now
    if barred := [each for each in attempt.weighed if each.implementation.breaches]:
        least = min(barred, key=lambda each: each.maneuver.delta_v_m_s)
        return impossible(
            "every burn that reaches the target breaks a limit. The least is "
            f"{least.maneuver.delta_v_m_s:.3g} m/s at {least.maneuver.start.iso(0)}, but "
            + " and ".join(least.implementation.breaches)
        )
    orbits = (case.options.orbits or 0) + 0.5
    timed = case.options.orbits is not None or case.options.strategy is Strategy.TANGENTIAL
    if timed and left_s < orbits * period_s(case.primary.state_eme2000):
        return impossible(f"TCA is {left_s / 60:.0f} minutes away, less than {orbits} orbits")
    return impossible(
        f"no burn that the thruster can give in the {left_s / 60:,.0f} minutes to TCA, up to "
        f"{LARGEST_M_S:g} m/s, brings Pc to {case.policy.target:g}"
    )


def conflict(event: Assessment, left_at_risk: Sequence[Assessment]) -> Finding:
    others = ", ".join(map(name_of, left_at_risk)) or "the satellite's other events"
    return impossible(
        f"the events conflict. The best maneuver for {name_of(event)} leaves too high a risk "
        f"on {others}, and no plan within the satellite's limits serves them all"
    )
