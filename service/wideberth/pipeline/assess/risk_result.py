"""The `risk` field of a result. A number that could not be computed is null."""

import math
from typing import Any

import numpy as np

from wideberth.pipeline.assess.assessment import Risk
from wideberth.pipeline.assess.plane_result import plane_json
from wideberth.risk.dilution import GRID_SCALES, Dilution, probability_grid
from wideberth.risk.methods.monte_carlo import Tally

_UNKNOWN = {
    "pc": None,
    "method": None,
    "method_reason": None,
    "level": "unknown",
    "pc_2d": None,
    "pc_2d_valid": False,
    "pc_max": None,
    "diluted": None,
    "mahalanobis_distance": None,
    "pc_shared_density": None,
    "plane": None,
    "dilution": None,
    "monte_carlo": None,
}


def risk_json(risk: Risk) -> dict[str, Any]:
    if (found := risk.probability) is None:
        return dict(_UNKNOWN)
    return {
        "pc": found.pc,
        "method": found.answer.method.value,
        "method_reason": found.answer.reason,
        "level": risk.level.value,
        "pc_2d": _number(found.pc_2d),
        "pc_2d_valid": found.pc_2d_valid,
        "pc_max": found.pc_max,
        "diluted": found.dilution is not None,
        "mahalanobis_distance": _number(found.plane.mahalanobis_distance),
        "pc_shared_density": found.pc_shared_density,
        "plane": plane_json(found.encounter, found.answer.method, found.meeting_s),
        "dilution": found.dilution and _dilution_json(found.dilution),
        "monte_carlo": found.answer.tally and _tally_json(found.answer.tally),
    }


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _dilution_json(dilution: Dilution) -> dict[str, Any]:
    return {
        "caused_by": dilution.culprit.value,
        "scale": dilution.both.scale,
        "primary": {"pc_max": dilution.primary.pc, "scale": dilution.primary.scale},
        "secondary": {"pc_max": dilution.secondary.pc, "scale": dilution.secondary.scale},
        "scales": list(GRID_SCALES),
        "pc_grid": probability_grid(dilution.shares, np.array(GRID_SCALES)).tolist(),
    }


def _tally_json(tally: Tally) -> dict[str, Any]:
    return {
        "interval": list(tally.interval),
        "trials": tally.trials,
        "hits": tally.hits,
        "touching_at_start": tally.touching,
        "seed": tally.seed,
    }
