"""Whether a larger radius, for which there is evidence, would raise the level."""

from collections.abc import Iterator
from dataclasses import replace

from wideberth.errors import CalculationError
from wideberth.events.rule import RANKS
from wideberth.findings import Code, Finding, warning
from wideberth.fleet.policy import Policy
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.level import level_of
from wideberth.pipeline.assess.probability import Probability, find_probability
from wideberth.pipeline.assess.radius import message_radius_m
from wideberth.pipeline.case import Case
from wideberth.results.assessment import RadiusSource
from wideberth.risk.encounter import encounter_plane
from wideberth.risk.level import Level
from wideberth.risk.method import Method, MethodChoice, Sampling
from wideberth.risk.methods.disc import disc_probability

_UNSAMPLED = (MethodChoice.TWO_D, MethodChoice.THREE_D)
_MARGIN = 2.0  # by which a quick estimate must clear a limit to spare the full one


def check_radius(assessment: Assessment) -> Iterator[Finding]:
    """Try the message's own radius in the profile's place, and the size table's at its largest."""
    body, level = assessment.hard_body, assessment.risk.level
    if body.source is RadiusSource.PROFILE:
        stated_m = message_radius_m(assessment.case.conjunction)
        if worse := _worse_with(assessment, stated_m):
            yield warning(
                Code.PROFILE_RADIUS_LOWERS_LEVEL,
                f"The profile gives a combined radius of {body.radius_m:.3g} m, and the level "
                f"{level}. With the message's own {stated_m:.3g} m {worse}. Check radius_m in "
                "the profile.",
            )
    if body.doubt_m and (worse := _worse_with(assessment, body.radius_m + body.doubt_m)):
        yield warning(
            Code.RADIUS_FROM_TABLE,
            "The level rests on an estimate in the size table. Three sigmas larger, the combined "
            f"radius is {body.radius_m + body.doubt_m:.3g} m and not {body.radius_m:.3g} m, and "
            f"{worse}.",
        )


def _worse_with(assessment: Assessment, radius_m: float) -> str | None:
    """Say what another radius would give, or None unless that is a higher level."""
    case, level, found = assessment.case, assessment.risk.level, assessment.risk.probability
    if radius_m <= assessment.hard_body.radius_m or found is None or level is Level.RED:
        return None
    if _stays_clear(found, radius_m, level, case.policy):
        return None
    larger = _without_sampling(case, found, radius_m, assessment.carry_s)
    raised = level_of(larger, assessment.findings, case)
    if RANKS[raised] <= RANKS[level]:
        return None
    return f"it would be {raised}, with a Pc of about {larger.pc:.1e}"


def _stays_clear(found: Probability, radius_m: float, level: Level, policy: Policy) -> bool:
    """Settle the routine case with one disc integral. The maximum Pc grows as the disc's area."""
    if found.answer.method is not Method.TWO_D or not found.answer.trusted:
        return False
    if found.dilution and _MARGIN * found.pc_max * _area_ratio(found, radius_m) > policy.threshold:
        return False
    limit = min(policy.watch, policy.threshold) if level is Level.GREEN else policy.threshold
    plane = encounter_plane(found.encounter._replace(radius_m=radius_m))
    return bool(_MARGIN * disc_probability(plane) < limit)


def _without_sampling(
    case: Case, found: Probability, radius_m: float, carry_s: float
) -> Probability:
    """Where only sampling gives a Pc, the one already sampled is scaled by the disc's area."""
    asked = case.options.request
    method = asked.method if asked.method in _UNSAMPLED else MethodChoice.AUTO
    request = replace(asked, method=method, sampling=Sampling(trials=0))
    options = replace(case.options, request=request)
    try:
        return find_probability(replace(case, options=options), radius_m, carry_s)
    except CalculationError:
        pc = min(found.pc * _area_ratio(found, radius_m), 1.0)
        return replace(found, answer=replace(found.answer, pc=pc))


def _area_ratio(found: Probability, radius_m: float) -> float:
    ratio = radius_m / found.encounter.radius_m
    return ratio * ratio
