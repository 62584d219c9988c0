"""Act now, or wait? What the risk may be when the decision falls due."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from wideberth.errors import CalculationError
from wideberth.findings import Code, info
from wideberth.fleet.policy import DilutionRule
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.arrays import Array
from wideberth.orbits.covariance_model import ObjectClass, ObjectTraits
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.probability import Probability
from wideberth.pipeline.case import Case
from wideberth.results.assessment import AssessmentResult
from wideberth.results.risk import ForecastResult, ShrinkageResult
from wideberth.risk.encounter import Plane, encounter_plane
from wideberth.risk.estimate import apply_curved_method
from wideberth.risk.level import Level
from wideberth.risk.method import Method
from wideberth.risk.pc_forecast import ForecastPlane, forecast_encounter_plane

Result = TypeVar("Result", bound=AssessmentResult)

_LIKELY = 0.5


@dataclass(frozen=True, slots=True, eq=False)
class Shrinkage:
    """One object's sigmas at the decision time."""

    ratios_rtn: Array  # to the sigmas in the message
    sigmas_rtn_m: Array
    basis: ObjectClass
    beyond_history: bool  # a lead time is outside the fitted range, where sigmas are held constant


@dataclass(frozen=True, slots=True, eq=False)
class Forecast:
    """How the covariances should shrink by the decision time, and the chance of red then."""

    decision_time: Epoch
    primary: Shrinkage
    secondary: Shrinkage
    ellipse_ratio: float  # of the geometric mean of the encounter plane's two sigmas
    chance_red: float
    is_last_chance: (
        bool  # the satellite needs so long to move that the decision was brought forward
    )


def with_forecast(result: Result, assessment: Assessment, deadline: Epoch | None = None) -> Result:
    """Return a result with its `forecast` and a finding on it, if there is a model."""
    if assessment.case.covariance_model is None:
        return result
    try:
        pc_forecast = forecast(assessment.riskier, deadline)
    except CalculationError as problem:
        field, finding = None, info(Code.FORECAST_UNAVAILABLE, f"There is no forecast: {problem}.")
    else:
        field = _forecast_result(pc_forecast)
        finding = info(Code.FORECAST, _describe_forecast(pc_forecast, assessment))
    return replace(result, forecast=field, findings=[*result.findings, finding])


def forecast(assessment: Assessment, deadline: Epoch | None = None) -> Forecast:
    """Look ahead to a deadline, by default that of a burn half an orbit before TCA.

    The decision time is earlier if the satellite would by then be too late to reach the target.
    Raises CalculationError, with the cause, if there can be no forecast.
    """
    case, probability = assessment.case, assessment.risk.probability
    if probability is None or assessment.risk.level is Level.UNKNOWN:
        raise CalculationError("today's risk is unknown")
    plane = _plane_of_method(probability)
    deadline = deadline or _last_deadline(assessment)
    if deadline <= case.now:
        raise CalculationError(f"the decision was due at {deadline.iso(0)}, so it cannot wait")
    bodies = [(body, _class_of(case, body)) for body in (case.primary, case.secondary)]

    def prospect_at(time: Epoch) -> ForecastPlane:
        first, second = (_shrinkage(case, *each, time).ratios_rtn for each in bodies)
        return forecast_encounter_plane(probability.encounter, plane, (first, second))

    from wideberth.pipeline.forecast.last_chance import last_chance  # it brings in the planners

    due = last_chance(assessment, deadline, prospect_at)
    for body, basis in bodies:
        _check_history(case, body, basis, due)
    first, second = (_shrinkage(case, *each, due) for each in bodies)
    later = prospect_at(due)
    ratio = math.sqrt(later.sigmas_m.prod() / (plane.sigma_major_m * plane.sigma_minor_m))
    chance_red = later.chance_above(case.policy.threshold)
    return Forecast(due, first, second, ratio, chance_red, is_last_chance=due < deadline)


def _plane_of_method(probability: Probability) -> Plane:
    """Return the encounter plane that describes this Pc. Raises CalculationError if none does."""
    method = probability.answer.method
    if method is Method.UPPER_BOUND:
        raise CalculationError("one object has no covariance to shrink")
    if method is Method.TWO_D or (probability.pc_2d_valid and method is not Method.CURVED):
        return encounter_plane(probability.encounter)
    plane, passage, _ = apply_curved_method(probability.encounter)
    if method is not Method.CURVED and passage.may_fold:
        raise CalculationError("a cloud may fold, so no one plane describes it")
    if method is Method.CURVED or (passage.is_brief and not probability.slow):
        return plane
    raise CalculationError("the encounter is slow or long, so no one plane describes it")


def _last_deadline(assessment: Assessment) -> Epoch:
    case = assessment.case
    if not math.isfinite(orbit_s := period_s(case.primary.state_eme2000)):
        raise CalculationError(f"{case.primary.name} is not on a closed orbit")
    return assessment.tca + -min(orbit_s / 2 + case.policy.notice_s, 1e9)


def _class_of(case: Case, body: SpaceObject) -> ObjectClass:
    if case.covariance_model is None:
        raise CalculationError("there is no covariance model")
    if body.covariance_rtn is None or body.covariance_is_default:
        raise CalculationError(f"the covariance of {body.name} is not a fitted one")
    indices = case.space_weather.indices(_creation_date(case)) if case.space_weather else None
    traits = ObjectTraits.of(body.state_eme2000, body.area_m2, indices)
    if traits is None or (basis := case.covariance_model.class_of(traits)) is None:
        raise CalculationError(f"the model's history has no orbit like that of {body.name}")
    return basis


def _check_history(case: Case, body: SpaceObject, basis: ObjectClass, due: Epoch) -> None:
    tca = case.conjunction.tca
    if tca - _creation_date(case) <= basis.shortest_lead_s or tca - due >= basis.longest_lead_s:
        raise CalculationError(f"the model's history for {body.name} misses these times to TCA")


def _shrinkage(case: Case, body: SpaceObject, basis: ObjectClass, due: Epoch) -> Shrinkage:
    assert body.covariance_rtn is not None
    lead_s, later_lead_s = case.conjunction.tca - _creation_date(case), case.conjunction.tca - due
    ratios = np.minimum(basis.sigmas_rtn_m(later_lead_s) / basis.sigmas_rtn_m(lead_s), 1.0)
    beyond = later_lead_s < basis.shortest_lead_s or lead_s > basis.longest_lead_s
    return Shrinkage(ratios, ratios * np.sqrt(body.covariance_rtn.diagonal()[:3]), basis, beyond)


def _creation_date(case: Case) -> Epoch:
    return case.conjunction.created or case.now


def _forecast_result(pc_forecast: Forecast) -> ForecastResult:
    return ForecastResult(
        decision_time=pc_forecast.decision_time.iso(),
        chance_red=pc_forecast.chance_red,
        ellipse_ratio=pc_forecast.ellipse_ratio,
        primary=_shrinkage_result(pc_forecast.primary),
        secondary=_shrinkage_result(pc_forecast.secondary),
    )


def _shrinkage_result(shrinkage: Shrinkage) -> ShrinkageResult:
    return ShrinkageResult(
        sigmas_rtn_m=shrinkage.sigmas_rtn_m.tolist(),
        ratios_rtn=shrinkage.ratios_rtn.tolist(),
        samples=shrinkage.basis.samples,
        scatter_rtn=[growth.scatter for growth in shrinkage.basis.growth_rtn],
        beyond_history=shrinkage.beyond_history,
    )


def _describe_forecast(pc_forecast: Forecast, assessment: Assessment) -> str:
    red, likely = assessment.needs_maneuver, pc_forecast.chance_red >= _LIKELY
    advice = "Act now" if red and likely else "Wait, with a burn ready" if red or likely else "Wait"
    outcome = "the event is still red" if red else "the event is red"
    if (rule := assessment.case.policy.dilution) is not DilutionRule.WARN:
        outcome = "Pc is above the threshold"
        advice = advice if likely else f"Waiting may help, but the {rule} rule is not forecast"
    due, ratio = pc_forecast.decision_time.iso(0), pc_forecast.ellipse_ratio
    sentence = (
        f"{advice}: by the decision time, {due}, the uncertainty should be {ratio:.0%} of today's, "
        f"and the chance that {outcome} then is {_format_chance(pc_forecast.chance_red)}."
    )
    if pc_forecast.is_last_chance:
        return f"{sentence} After that time the satellite may be too late to reach the target."
    return sentence


def _format_chance(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
