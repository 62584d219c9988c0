"""Why an event has no maneuver, in words."""

from collections.abc import Sequence

from wideberth.findings import Code, Finding, info, warning
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.risk.level import Level

_IMPOSSIBLE = "No maneuver is possible: "


def name_of(event: Assessment) -> str:
    other = event.case.secondary
    return f"{other.name} ({other.known_as}) at {event.tca.iso(0)}"


def no_need(event: Assessment) -> Finding:
    if event.level is Level.UNKNOWN and _errors(event) == {Code.OWN_ORBIT_DISAGREES}:
        return impossible("neither orbit is red, but they disagree, so the risk is unknown")
    if event.level is Level.UNKNOWN:
        return impossible("the risk is unknown, so no maneuver can be shown to lower it")
    if event.needs_maneuver:
        return info(Code.NO_MANEUVER_NEEDED, f"{event.case.secondary.name} is the one to move.")
    threshold = event.case.policy.threshold
    text = f"No maneuver is needed: Pc is not above the threshold of {threshold:.1e}."
    return info(Code.NO_MANEUVER_NEEDED, text)


def impossible(reason: str) -> Finding:
    return warning(Code.NO_MANEUVER_POSSIBLE, f"{_IMPOSSIBLE}{reason}.")


TOO_LONG = impossible("the search for one took too long, and was ended. Type a burn to try")


def cut_short(without_passes: bool) -> Finding:
    left_out = "the objects' other passes" if without_passes else "the slow encounters"
    return warning(
        Code.SEARCH_CUT_SHORT,
        f"The whole search took too long, so the plan was made without {left_out}. Its figures "
        "and its warnings include them.",
    )


def falls_short(no_plan: Finding) -> Finding:
    """Turn the reason for having no plan into the reason for a lesser one."""
    text = "No maneuver does all that the policy asks, and this is the best that was found: "
    return warning(Code.BEST_EFFORT, text + no_plan.message.removeprefix(_IMPOSSIBLE))


def conflict(event: Assessment, left_at_risk: Sequence[Assessment]) -> Finding:
    others = ", ".join(map(name_of, left_at_risk)) or "the satellite's other events"
    return impossible(
        f"the events conflict. The best maneuver for {name_of(event)} leaves too high a risk "
        f"on {others}, and no plan within the satellite's limits serves them all"
    )


def _errors(event: Assessment) -> set[Code]:
    return {each.code for each in event.findings if not each.actionable}
