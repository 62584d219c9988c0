"""The probability of collision for one message, with all that qualifies it."""

import math
from contextlib import suppress

import numpy as np

from wideberth.errors import CalculationError
from wideberth.formats.cdm.conjunction import DensitySensitivity, SpaceObject
from wideberth.model import value
from wideberth.orbits.frames.rotations import covariance_from_rtn
from wideberth.pipeline.approach import propagate_estimate_j2
from wideberth.pipeline.case import Case
from wideberth.pipeline.check.orbit_fit import usable_covariance_rtn
from wideberth.risk.covariance import (
    add_velocity_terms,
    contains_shared_error,
    shared_error_from_rtn,
)
from wideberth.risk.dilution import Dilution, find_dilution
from wideberth.risk.encounter import Encounter, Plane, StateEstimate, encounter_plane
from wideberth.risk.estimate import ComputedPc, Estimator
from wideberth.risk.method import Method, PcRequest, Sampling
from wideberth.risk.methods.disc import disc_probability

_NO_SAMPLING = Sampling(trials=0)
_NO_COVARIANCE = np.zeros((6, 6))  # stands for a covariance that cannot be used


@value()
class Probability:
    """A Pc, the encounter behind it, and the checks on its method."""

    answer: ComputedPc
    encounter: Encounter  # the one that the answer is for, at the assessment's `epoch`
    pc_2d: float  # NaN with no relative motion, like the plane
    pc_2d_valid: bool
    plane: Plane
    meeting_s: float | None  # from TCA to the nearest overlap, if the method is the curved one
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
    """Compute Pc at `carry_s` after the message's TCA. May raise CalculationError."""
    encounter = Encounter(estimate_of(case.primary), estimate_of(case.secondary), radius_m)
    if encounter.primary.covariance is encounter.secondary.covariance is _NO_COVARIANCE:
        raise CalculationError("neither object has a usable covariance")
    plain = Estimator(encounter, case.options.request)
    shared, corrected = _shared_density_estimator(case, plain), None
    if carry_s:
        encounter = _propagate_encounter(encounter, carry_s)
        plain = Estimator(encounter, plain.request)
        shared = shared and Estimator(
            _propagate_encounter(shared.encounter, carry_s), shared.request
        )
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
        position_repaired=not plain.has_sound_positions or plain.plane.is_clipped,
        velocity_repaired=plain.repaired,
        dilution=None
        if plain.has_unknown_covariance
        else find_dilution(encounter) or _curved_dilution(plain),
        pc_shared_density=corrected.pc if corrected else None,
    )


def plain_pc_2d(primary: SpaceObject, secondary: SpaceObject, radius_m: float) -> float | None:
    """Return the disc integral alone. None without both covariances, or with no relative motion."""
    first, second = estimate_of(primary), estimate_of(secondary)
    if first.covariance is _NO_COVARIANCE or second.covariance is _NO_COVARIANCE:
        return None
    pc = disc_probability(encounter_plane(Encounter(first, second, radius_m)))
    return None if math.isnan(pc) else pc


def estimate_of(body: SpaceObject) -> StateEstimate:
    covariance_rtn, state = usable_covariance_rtn(body), body.state_eme2000
    if covariance_rtn is None:
        return StateEstimate(state, _NO_COVARIANCE)
    return StateEstimate(state, covariance_from_rtn(state, covariance_rtn))


def _propagate_encounter(encounter: Encounter, time_s: float) -> Encounter:
    primary, secondary = (propagate_estimate_j2(each, time_s) for each in encounter[:2])
    return Encounter(primary, secondary, encounter.radius_m)


def _shared_density_estimator(case: Case, plain: Estimator) -> Estimator | None:
    """Return an estimator that allows for the drag error that both objects share, if known.

    Both fly through one atmosphere, so part of their drag error is the same.
    """
    if (
        plain.has_unknown_covariance
        or case.primary.density is None
        or case.secondary.density is None
    ):
        return None
    first = _add_shared_part(plain.encounter.primary, case.primary.density)
    second = _add_shared_part(plain.encounter.secondary, case.secondary.density)
    sharing = Encounter(first, second, plain.encounter.radius_m)
    first, second, _ = add_velocity_terms(sharing)
    if not (contains_shared_error(*first[1:]) and contains_shared_error(*second[1:])):
        return None
    request = plain.request
    if not case.policy.correct_shared_density:  # only reported, so not worth sampling
        request = PcRequest(window_s=request.window_s, sampling=_NO_SAMPLING)
    return Estimator(sharing, request)


def _add_shared_part(estimate: StateEstimate, density: DensitySensitivity) -> StateEstimate:
    state, covariance, _ = estimate
    shared = shared_error_from_rtn(state, density.state_change_rtn, density.forecast_error)
    return StateEstimate(state, covariance, shared)


def _curved_dilution(estimator: Estimator) -> Dilution | None:
    """Look for dilution in the curved method's plane, where the 2D plane may hide it."""
    plane, passage, _ = estimator.curved
    if estimator.pc_2d_valid or not passage.is_brief:
        return None
    return find_dilution(estimator.encounter, plane)
