"""Everything that step 2 says about the probability of one message."""

import math
from contextlib import suppress

import numpy as np

from wideberth.errors import CalculationError
from wideberth.formats.cdm.conjunction import DensitySensitivity, SpaceObject
from wideberth.model import value
from wideberth.orbits.frames.rotations import covariance_from_rtn
from wideberth.pipeline.approach import carried_j2
from wideberth.pipeline.case import Case
from wideberth.pipeline.check.covariance import usable_covariance_rtn
from wideberth.risk.completion import completed
from wideberth.risk.covariance import holds_share, shared_part
from wideberth.risk.dilution import Dilution, find_dilution
from wideberth.risk.encounter import Encounter, Estimate, Plane, encounter_plane
from wideberth.risk.estimate import Answer, Estimator
from wideberth.risk.method import Method, Request, Sampling
from wideberth.risk.methods.disc import disc_probability

_NO_SAMPLING = Sampling(trials=0)
_UNKNOWN = np.zeros((6, 6))  # stands for a covariance that cannot be used


@value()
class Probability:
    answer: Answer
    encounter: Encounter  # the one that the answer is for, at the assessment's `epoch`
    pc_2d: float  # NaN with no relative motion, like the plane
    pc_2d_valid: bool
    plane: Plane
    meeting_s: float | None  # from TCA to where bent clouds meet, if the method is the curved one
    slow: bool
    position_repaired: bool
    velocity_repaired: bool
    dilution: Dilution | None
    pc_shared_density: float | None

    @property
    def pc(self) -> float:
        return self.answer.pc

    @property
    def pc_max(self) -> float:
        return max(self.pc, self.pc_2d, self.dilution.both.pc if self.dilution else 0.0)


def find_probability(case: Case, radius_m: float, carry_s: float = 0.0) -> Probability:
    """Judge the encounter some time after the message's TCA. May raise CalculationError."""
    encounter = Encounter(estimate_of(case.primary), estimate_of(case.secondary), radius_m)
    if encounter.primary.covariance is encounter.secondary.covariance is _UNKNOWN:
        raise CalculationError("neither object has a usable covariance")
    plain = Estimator(encounter, case.options.request)
    shared, corrected = _with_shared_density(case, plain), None
    if carry_s:
        plain = Estimator(encounter := _later(encounter, carry_s), plain.request)
        shared = shared and Estimator(_later(shared.encounter, carry_s), shared.request)
    with suppress(CalculationError):
        corrected = shared.answer() if shared else None
    chosen = shared if shared and corrected and case.policy.correct_shared_density else plain
    answer = corrected if corrected and chosen is shared else plain.answer()
    return Probability(
        answer,
        chosen.encounter,
        plain.pc_2d,
        plain.pc_2d_valid,
        plain.plane,
        meeting_s=chosen.curved.passage.middle_s if answer.method is Method.CURVED else None,
        slow=plain.slow,
        position_repaired=not plain.sound or plain.plane.clipped,
        velocity_repaired=plain.repaired,
        dilution=None if plain.bounded else find_dilution(encounter) or _curved_dilution(plain),
        pc_shared_density=corrected.pc if corrected else None,
    )


def plain_pc_2d(primary: SpaceObject, secondary: SpaceObject, radius_m: float) -> float | None:
    """Return the disc integral alone. None without both covariances, or with no relative motion."""
    first, second = estimate_of(primary), estimate_of(secondary)
    if first.covariance is _UNKNOWN or second.covariance is _UNKNOWN:
        return None
    pc = disc_probability(encounter_plane(Encounter(first, second, radius_m)))
    return None if math.isnan(pc) else pc


def estimate_of(body: SpaceObject) -> Estimate:
    covariance_rtn, state = usable_covariance_rtn(body), body.state_eme2000
    if covariance_rtn is None:
        return Estimate(state, _UNKNOWN)
    return Estimate(state, covariance_from_rtn(state, covariance_rtn))


def _later(encounter: Encounter, time_s: float) -> Encounter:
    primary, secondary, radius_m = encounter
    return Encounter(carried_j2(primary, time_s), carried_j2(secondary, time_s), radius_m)


def _with_shared_density(case: Case, plain: Estimator) -> Estimator | None:
    """Both objects fly through one atmosphere, so part of their drag error is the same."""
    if plain.bounded or case.primary.density is None or case.secondary.density is None:
        return None
    first = _sharing(plain.encounter.primary, case.primary.density)
    second = _sharing(plain.encounter.secondary, case.secondary.density)
    sharing = Encounter(first, second, plain.encounter.radius_m)
    first, second, _ = completed(sharing)
    if not (holds_share(*first[1:]) and holds_share(*second[1:])):
        return None
    request = plain.request
    if not case.policy.correct_shared_density:  # a figure on the side is not worth sampling
        request = Request(window_s=request.window_s, sampling=_NO_SAMPLING)
    return Estimator(sharing, request)


def _sharing(estimate: Estimate, density: DensitySensitivity) -> Estimate:
    state, covariance, _ = estimate
    shared = shared_part(state, density.state_change_rtn, density.forecast_error)
    return Estimate(state, covariance, shared)


def _curved_dilution(estimator: Estimator) -> Dilution | None:
    """A bent cloud can be diluted where the straight one is far off, and looks undiluted."""
    plane, passage, _ = estimator.curved
    if estimator.pc_2d_valid or not passage.brief:
        return None
    return find_dilution(estimator.encounter, plane)
