"""The forecast as a field of a result, and as a sentence."""

from dataclasses import replace
from typing import TypeVar

from wideberth.errors import CalculationError
from wideberth.findings import Code, info
from wideberth.fleet.policy import DilutionRule
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.forecast.shrinkage import Forecast, Shrinkage, forecast
from wideberth.results.assessment import AssessmentResult
from wideberth.results.forecast import ForecastResult, ShrinkageResult

Result = TypeVar("Result", bound=AssessmentResult)

_LIKELY = 0.5


def with_forecast(result: Result, assessment: Assessment, deadline: Epoch | None = None) -> Result:
    """Return a result with its `forecast` and a finding on it, if there is a model."""
    if assessment.case.covariance_model is None:
        return result
    try:
        ahead = forecast(assessment.riskier, deadline)
    except CalculationError as problem:
        field, finding = None, info(Code.FORECAST_UNAVAILABLE, f"There is no forecast: {problem}.")
    else:
        field, finding = _forecast_result(ahead), info(Code.FORECAST, _sentence(ahead, assessment))
    return replace(result, forecast=field, findings=[*result.findings, finding])


def _forecast_result(ahead: Forecast) -> ForecastResult:
    return ForecastResult(
        decision_time=ahead.decision_time.iso(),
        chance_red=ahead.chance_red,
        ellipse_ratio=ahead.ellipse_ratio,
        primary=_shrinkage_result(ahead.primary),
        secondary=_shrinkage_result(ahead.secondary),
    )


def _shrinkage_result(shrinkage: Shrinkage) -> ShrinkageResult:
    return ShrinkageResult(
        sigmas_rtn_m=shrinkage.sigmas_rtn_m.tolist(),
        ratios_rtn=shrinkage.ratios_rtn.tolist(),
        samples=shrinkage.basis.samples,
        scatter_rtn=[growth.scatter for growth in shrinkage.basis.growth_rtn],
        beyond_history=shrinkage.beyond_history,
    )


def _sentence(ahead: Forecast, assessment: Assessment) -> str:
    red, likely = assessment.needs_maneuver, ahead.chance_red >= _LIKELY
    advice = "Act now" if red and likely else "Wait, with a burn ready" if red or likely else "Wait"
    outcome = "the event is still red" if red else "the event is red"
    if (rule := assessment.case.policy.dilution) is not DilutionRule.WARN:
        outcome = "Pc is above the threshold"
        advice = advice if likely else f"Waiting may help, but the {rule} rule is not forecast"
    sentence = (
        f"{advice}: by the decision time, {ahead.decision_time.iso(0)}, the uncertainty should be "
        f"{ahead.ellipse_ratio:.0%} of today's, and the chance that {outcome} then is "
        f"{_percent(ahead.chance_red)}."
    )
    if ahead.is_last_chance:
        return f"{sentence} After that time the satellite may be too late to reach the target."
    return sentence


def _percent(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
