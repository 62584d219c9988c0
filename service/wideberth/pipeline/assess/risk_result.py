"""The `risk` field of a result."""

import math
from dataclasses import replace

import numpy as np

from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.plane_result import plane_result
from wideberth.results.risk import DilutionResult, PeakResult, RiskResult, SamplingResult
from wideberth.risk.dilution import GRID_SCALES, Dilution, probability_grid
from wideberth.risk.methods.tally import Tally

UNKNOWN_RISK = RiskResult(pc=None, method=None)


def risk_result(assessment: Assessment) -> RiskResult:
    if (found := assessment.risk.probability) is None:
        return replace(UNKNOWN_RISK, level=assessment.level)
    return RiskResult(
        pc=found.pc,
        method=found.answer.method,
        method_reason=found.answer.reason,
        level=assessment.level,
        pc_2d=finite(found.pc_2d),
        pc_2d_valid=found.pc_2d_valid,
        pc_max=found.pc_max,
        diluted=found.dilution is not None,
        mahalanobis_distance=finite(found.plane.mahalanobis_distance),
        pc_shared_density=found.pc_shared_density,
        plane=plane_result(found.encounter, found.answer.method, found.meeting_s),
        dilution=_dilution_result(found.dilution) if found.dilution else None,
        monte_carlo=_sampling_result(found.answer.tally) if found.answer.tally else None,
    )


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _dilution_result(dilution: Dilution) -> DilutionResult:
    return DilutionResult(
        caused_by=dilution.culprit,
        scale=dilution.both.scale,
        primary=PeakResult(pc_max=dilution.primary.pc, scale=dilution.primary.scale),
        secondary=PeakResult(pc_max=dilution.secondary.pc, scale=dilution.secondary.scale),
        scales=list(GRID_SCALES),
        pc_grid=probability_grid(dilution.shares, np.array(GRID_SCALES)).tolist(),
    )


def _sampling_result(tally: Tally) -> SamplingResult:
    return SamplingResult(
        interval=list(tally.interval),
        trials=tally.trials,
        hits=tally.hits,
        touching_at_start=tally.touching,
        seed=tally.seed,
        effective_samples=tally.effective,
    )
