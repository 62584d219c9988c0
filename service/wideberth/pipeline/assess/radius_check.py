"""Whether a larger radius, for which there is evidence, would raise the level."""

from collections.abc import Iterator
from dataclasses import replace

from wideberth.errors import CalculationError
from wideberth.events.rule import LEVEL_RANKS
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
        if worse := _describe_higher_level(assessment, stated_m):
            yield warning(
                Code.PROFILE_RADIUS_LOWERS_LEVEL,
                f"The profile gives a combined radius of {body.radius_m:.3g} m, and the level "
                f"{level}. With the message's own {stated_m:.3g} m {worse}. Check radius_m in "
                "the profile.",
            )
    if body.doubt_m and (worse := _describe_higher_level(assessment, body.radius_m + body.doubt_m)):
        yield warning(
            Code.RADIUS_FROM_TABLE,
            "The level rests on an estimate in the size table. Three sigmas larger, the combined "
            f"radius is {body.radius_m + body.doubt_m:.3g} m and not {body.radius_m:.3g} m, and "
            f"{worse}.",
        )


def _describe_higher_level(assessment: Assessment, radius_m: float) -> str | None:
    """Describe the level and Pc that another radius gives, or return None if it is no higher."""
    case, level, probability = assessment.case, assessment.risk.level, assessment.risk.probability
    if radius_m <= assessment.hard_body.radius_m or probability is None or level is Level.RED:
        return None
    if _stays_clear(probability, radius_m, level, case.policy):
        return None
    larger = _probability_without_sampling(case, probability, radius_m, assessment.carry_s)
    raised = level_of(larger, assessment.findings, case)
    if LEVEL_RANKS[raised] <= LEVEL_RANKS[level]:
        return None
    return f"it would be {raised}, with a Pc of about {larger.pc:.1e}"


def _stays_clear(probability: Probability, radius_m: float, level: Level, policy: Policy) -> bool:
    """Tell by one disc integral that the level holds. The maximum Pc grows as the disc's area."""
    if probability.answer.method is not Method.TWO_D or not probability.answer.is_trusted:
        return False
    if probability.dilution:
        highest = _MARGIN * probability.pc_max * _area_ratio(probability, radius_m)
        if highest > policy.threshold:
            return False
    limit = min(policy.watch, policy.threshold) if level is Level.GREEN else policy.threshold
    plane = encounter_plane(probability.encounter._replace(radius_m=radius_m))
    return bool(_MARGIN * disc_probability(plane) < limit)


def _probability_without_sampling(
    case: Case, probability: Probability, radius_m: float, carry_s: float
) -> Probability:
    """Compute Pc for another radius. If that needs sampling, scale the known Pc by the area."""
    requested = case.options.request
    method = requested.method if requested.method in _UNSAMPLED else MethodChoice.AUTO
    request = replace(requested, method=method, sampling=Sampling(trials=0))
    options = replace(case.options, request=request)
    try:
        return find_probability(replace(case, options=options), radius_m, carry_s)
    except CalculationError:
        pc = min(probability.pc * _area_ratio(probability, radius_m), 1.0)
        return replace(probability, answer=replace(probability.answer, pc=pc))


def _area_ratio(probability: Probability, radius_m: float) -> float:
    ratio = radius_m / probability.encounter.radius_m
    return ratio * ratio
