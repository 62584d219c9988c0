"""What step 3 tells a person: why there is no maneuver, and remarks on one that there is."""

import math
from collections.abc import Collection, Iterator, Sequence

from wideberth.avoidance.sail.planner import SailStudy
from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.satellite import SailKind
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.threats import obstacle_to_planning, sail_strategy
from wideberth.risk.level import Level

_IMPOSSIBLE = "No maneuver is possible: "


def no_maneuver(reason: str) -> Finding:
    return warning(Code.NO_MANEUVER_POSSIBLE, f"{_IMPOSSIBLE}{reason}.")


SEARCH_TOO_LONG = no_maneuver("the search for one took too long, and was ended. Type a burn to try")


def conjunction_name(assessment: Assessment) -> str:
    other = assessment.case.secondary
    return f"{other.name} ({other.known_as}) at {assessment.tca.iso(0)}"


def reason_not_to_plan(
    assessment: Assessment, now: Epoch, to_clear: Collection[Assessment]
) -> Finding | None:
    """Return why an assessment needs no plan or can have none, or None if a search should run."""
    if assessment not in to_clear:
        return _explain_no_need(assessment)
    if obstacle := obstacle_to_planning(assessment, now):
        return no_maneuver(obstacle)
    satellite, by_sail = assessment.case.satellite, sail_strategy(assessment.case)
    if not (satellite.sail if by_sail else satellite.thruster):
        return no_maneuver(
            f"the profile of {satellite.name} has no {'sail' if by_sail else 'thruster'}"
        )
    return None


def explain_conflict(assessment: Assessment, left_at_risk: Sequence[Assessment]) -> Finding:
    others = ", ".join(map(conjunction_name, left_at_risk)) or "the satellite's other events"
    return no_maneuver(
        f"the events conflict. The best maneuver for {conjunction_name(assessment)} leaves too "
        f"high a risk on {others}, and no plan within the satellite's limits serves them all"
    )


def explain_cut_short(without_passes: bool) -> Finding:
    left_out = "the objects' other passes" if without_passes else "the slow encounters"
    return warning(
        Code.SEARCH_CUT_SHORT,
        f"The whole search took too long, so the plan was made without {left_out}. Its figures "
        "and its warnings include them.",
    )


def explain_best_effort(no_plan: Finding) -> Finding:
    """Turn the reason for having no plan into the reason for a compromise."""
    text = "No maneuver does all that the policy asks, and this is the best that was found: "
    return warning(Code.BEST_EFFORT, text + no_plan.message.removeprefix(_IMPOSSIBLE))


def explain_left_out(assessment: Assessment) -> Finding:
    return warning(
        Code.EVENT_NOT_CHECKED,
        f"No plan also serves message {assessment.case.conjunction.message_id}, whose orbit or "
        "date is in doubt, so the plan leaves it out.",
    )


def remarks_on_burns(plan: Plan) -> Iterator[Finding]:
    thruster = plan.satellite.thruster
    assert thruster is not None
    if not any(thruster.errors):
        yield info(Code.NO_EXECUTION_ERROR, "The profile states no execution error; none is added.")
    if any(math.isclose(burn.duration_s, thruster.min_burn_s) for burn in plan.maneuver.burns):
        text = f"The burn is lengthened to the thruster's shortest, {thruster.min_burn_s:g} s."
        yield info(Code.BURN_LENGTHENED, text)


def remarks_on_sailing(plan: Plan) -> Iterator[Finding]:
    sail, sailing = plan.satellite.sail, plan.maneuver.sailing
    assert sail is not None
    assert sailing is not None
    if sail.usual_attitude is None:
        text = f"The profile gives no usual_attitude; the sail is taken to fly {sail.usual}."
        yield warning(Code.SAIL_ASSUMED, text)
    if sail.kind is SailKind.DRAG:
        text = "The plan leaves out sunlight on a drag sail, which can exceed drag above 600 km."
        yield info(Code.SAIL_ASSUMED, text)
    if sail.max_slew_deg_s is None:
        rate = sailing.timeline.max_rate_deg_s
        text = f"The profile gives no max_slew_deg_s; the plan turns at up to {rate:.2g} deg/s."
        yield info(Code.SAIL_ASSUMED, text)
    if sailing.altitude_change_m < 0:
        text = f"The maneuver costs {-sailing.altitude_change_m:,.1f} m of altitude"
        if sailing.can_regain:
            yield info(Code.SAIL_ALTITUDE_LOSS, f"{text}, which the sail can regain.")
        else:
            yield warning(Code.SAIL_ALTITUDE_LOSS, f"{text}, which the sail cannot regain.")
    if plan.sail_study:  # a maneuver that was given, and not searched for, has none
        for text in describe_dead_zone(plan.sail_study):
            yield info(Code.SAIL_DEAD_ZONE, f"{text}.")


def describe_dead_zone(study: SailStudy) -> Iterator[str]:
    """Yield a sentence on the lead times at which a sail cannot reach the target, if any."""
    if dead_zone_s := study.timing.dead_zone_s:
        text = f"A start {_format_hours(dead_zone_s)} before TCA does not reach the target"
        if study.timing.worse_s:
            text += f", and one {_format_hours(study.timing.worse_s)} before raises Pc"
        yield text


def remarks_on_passes(assessment: Assessment, effect: Effect) -> Iterator[Finding]:
    name = assessment.case.secondary.name
    later = [each.outcome for each in effect.passes if not each.precedes_maneuver]
    if known := [each for each in later if each.pc is not None]:
        worst = max(known, key=lambda each: each.pc or 0.0)
        yield info(
            Code.OTHER_PASSES,
            f"{name} comes close on other orbits too. With the maneuver, the riskiest of those "
            f"passes is at {worst.tca.iso(0)}, with Pc {worst.pc:.1e}.",
        )
    if unknown := [each.tca.iso(0) for each in later if each.pc is None]:
        text = f"The Pc of the pass with {name} at {', '.join(unknown)} could not be computed."
        yield warning(Code.EVENT_NOT_CHECKED, text)
    if early := [each.outcome for each in effect.passes if each.precedes_maneuver and each.is_red]:
        worst = max(early, key=lambda each: each.pc or 0.0)
        yield warning(
            Code.PASS_BEFORE_MANEUVER,
            f"{name} also passes before the maneuver, which cannot help there: at "
            f"{worst.tca.iso(0)} Pc is {worst.pc:.1e}.",
        )


def _explain_no_need(assessment: Assessment) -> Finding:
    if assessment.level is Level.UNKNOWN and _error_codes(assessment) == {Code.OWN_ORBIT_DISAGREES}:
        return no_maneuver("neither orbit is red, but they disagree, so the risk is unknown")
    if assessment.level is Level.UNKNOWN:
        return no_maneuver("the risk is unknown, so no maneuver can be shown to lower it")
    if assessment.needs_maneuver:
        text = f"{assessment.case.secondary.name} is the one to move."
        return info(Code.NO_MANEUVER_NEEDED, text)
    threshold = assessment.case.policy.threshold
    text = f"No maneuver is needed: Pc is not above the threshold of {threshold:.1e}."
    return info(Code.NO_MANEUVER_NEEDED, text)


def _error_codes(assessment: Assessment) -> set[Code]:
    return {each.code for each in assessment.findings if not each.actionable}


def _format_hours(spans_s: Sequence[tuple[float, float]]) -> str:
    spans = [
        f"{low / HOUR_S:.2f} to {high / HOUR_S:.2f}" if low else f"under {high / HOUR_S:.2f}"
        for low, high in spans_s
    ]
    return " or ".join(spans[:3]) + " hours"
