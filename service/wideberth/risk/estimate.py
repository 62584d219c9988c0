"""Choosing a Pc method: the cheapest one whose assumptions hold."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from wideberth.errors import CalculationError
from wideberth.model import value
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.two_body import period_s
from wideberth.risk.covariance import (
    add_velocity_terms,
    conditional_velocity_sigma_m_s,
    frobenius_norm,
    has_sound_position,
    has_velocity,
    is_sound,
    repair_covariance,
)
from wideberth.risk.encounter import SLOW_M_S, Encounter, Plane, encounter_plane
from wideberth.risk.method import Method, MethodChoice, PcRequest
from wideberth.risk.methods.bounds import upper_bound
from wideberth.risk.methods.collision_rate import ExpectedEntries, expected_entries
from wideberth.risk.methods.curved import TOLERANCE, Passage, curved_plane, straight_passage
from wideberth.risk.methods.disc import disc_probability
from wideberth.risk.methods.monte_carlo import Tally, sample_by_monte_carlo
from wideberth.risk.pair import Pair, overlap_at, pair_of, segment_s

_NEGLIGIBLE = 1e-15  # two values below this agree
_MAX_THINNESS = 10.0  # a cloud is thin if the radius over its smallest sigma exceeds this
# A conditional velocity sigma above this may fold a cloud. It is ten times the most in NASA's CDMs.
_FOLDING_M_S = 1.0
_FALLBACK_TRIALS, _FOLD_TRIALS = 2_000_000, 200_000
_LEAST_PC_TO_SAMPLE = 5e-3  # below this the 3D value stands: it can only overstate


# In order: the relative speed is low; a covariance is unknown; the larger covariance has velocity
# terms; a covariance is unsound; both are known, sound and have velocity terms.
_Flags: TypeAlias = tuple[bool, bool, bool, bool, bool]


class CurvedEncounter(NamedTuple):
    """The curved method's encounter plane, its timing and its Pc."""

    plane: Plane
    passage: Passage
    pc: float


@value()
class ComputedPc:
    """A Pc, with the method that gave it and the reason for choosing that method."""

    pc: float
    method: Method
    reason: str
    is_trusted: bool = True  # False if the method's assumptions are known not to hold
    tally: Tally | None = None


class Estimator:
    """The Pc methods for one encounter, each run only when it is needed and at most once.

    `slow`: the relative speed is under `SLOW_M_S`. `repaired`: a covariance was not positive
    definite. An unknown covariance is all zero, and allows only an upper bound. With no relative
    motion, `plane` and `pc_2d` are NaN.
    """

    def __init__(self, encounter: Encounter, request: PcRequest) -> None:
        self.request = request
        self.plane, self.pc_2d, flags, curved = _evaluate_planar_methods(encounter, False)
        self.slow, self.has_unknown_covariance, self.larger_has_velocity = flags[:3]
        self.repaired, is_complete = flags[3:]
        estimates = encounter[:2]
        self.has_sound_positions = not self.repaired or all(
            has_sound_position(e.covariance) for e in estimates
        )
        if self.repaired:
            first, second = (
                e if is_sound(e.covariance) else repair_covariance(e) for e in estimates
            )
            encounter = Encounter(first, second, encounter.radius_m)
        self.encounter = encounter
        self._curved = curved if is_complete else None
        self._is_2d_valid: bool | None = None

    def answer(self) -> ComputedPc:
        """Compute Pc by the requested method. Raises CalculationError if none gives a number."""
        computed = (
            self._run_upper_bound() if self.has_unknown_covariance else self._run_requested_method()
        )
        if math.isnan(computed.pc):
            raise CalculationError("the objects have no relative velocity, so no encounter plane")
        return computed

    @property
    def pc_2d_valid(self) -> bool:
        if self._is_2d_valid is None:
            self._is_2d_valid = self._test_2d()
        return self._is_2d_valid

    @property
    def curved(self) -> CurvedEncounter:
        if self._curved is None:
            self._curved = self._curve_with_assumed_terms()
        return self._curved

    @cached_property
    def pair(self) -> Pair:
        return pair_of(add_velocity_terms(self.encounter))

    @cached_property
    def span_s(self) -> tuple[float, float]:
        """The times from TCA between which a slow or long encounter is followed."""
        if window_s := self.request.window_s:
            return -window_s, window_s
        (start_s, stop_s), (first_s, last_s) = segment_s(self.pair), self.request.least_span_s
        return min(start_s, first_s), max(stop_s, last_s)

    @cached_property
    def _entries(self) -> ExpectedEntries:
        return expected_entries(self.pair, self.span_s)

    @property
    def _is_planar(self) -> bool:
        """Whether the encounter is brief and fast enough to be treated in one plane."""
        return self.curved.passage.is_brief and not self.slow and not self.request.window_s

    @property
    def _is_bend_known(self) -> bool:
        """Whether velocity terms are stated, or the encounter is too brief for them to matter."""
        return self.larger_has_velocity or self.curved.passage.is_brief

    @cached_property
    def _fold_sample(self) -> ComputedPc | None:
        trials = min(self.request.sampling.trials, _FOLD_TRIALS)
        with suppress(CalculationError):
            return self._run_importance("a cloud folds, and the quicker methods are off", trials)
        return None

    def _check_for_folding(self, computed: ComputedPc) -> ComputedPc:
        """Where a cloud may fold, keep a Pc only if importance sampling agrees with it."""
        if computed.tally or not (self.curved.passage.may_fold and self.request.sampling.trials):
            return computed
        if (sampled := self._fold_sample) is None or sampled.tally is None:
            return replace(computed, is_trusted=False)
        low, high = sampled.tally.interval
        return computed if _is_close(computed.pc, min(max(computed.pc, low), high)) else sampled

    def _test_2d(self) -> bool:
        """Tell whether the 2D Pc agrees with every better method that applies."""
        if (
            self.has_unknown_covariance
            or not self.has_sound_positions
            or not self.curved.passage.is_brief
        ):
            return False
        if not _is_close(self.pc_2d, self.curved.pc):
            return False
        if self.curved.passage.may_fold:
            plain = ComputedPc(self.pc_2d, Method.TWO_D, "")
            if self._check_for_folding(plain) is not plain:
                return False
        if self.slow or self.request.window_s:
            with suppress(CalculationError):
                return _is_close(self.pc_2d, self._entries.expected)
            return False
        return True

    def _curve_with_assumed_terms(self) -> CurvedEncounter:
        """Apply the curved method to covariances that were repaired or lack velocity terms.

        If the larger covariance has no velocity terms, its bend is only assumed, and counts only if
        it raises Pc.
        """
        curved = apply_curved_method(self.encounter)
        if self.larger_has_velocity or (
            curved.pc > self.pc_2d and not _is_close(self.pc_2d, curved.pc)
        ):
            return curved
        plane = encounter_plane(self.encounter)
        return CurvedEncounter(plane, straight_passage(self.encounter), disc_probability(plane))

    def _run_requested_method(self) -> ComputedPc:
        match self.request.method:
            case MethodChoice.TWO_D:
                return ComputedPc(self.pc_2d, Method.TWO_D, "it was asked for", self.pc_2d_valid)
            case MethodChoice.THREE_D:
                return self._run_3d("it was asked for")
            case MethodChoice.MONTE_CARLO:
                return self._run_monte_carlo("it was asked for")
            case MethodChoice.IMPORTANCE_SAMPLING:
                return self._run_importance("it was asked for", self.request.sampling.trials)
        return self._run_cheapest_valid_method()

    def _run_cheapest_valid_method(self) -> ComputedPc:
        if self.pc_2d_valid:
            return ComputedPc(self.pc_2d, Method.TWO_D, "the 2D assumptions hold")
        primary, secondary, _ = self.encounter
        if not math.isfinite(period_s(primary.state) + period_s(secondary.state)):
            reason = "an orbit is not closed, which the other methods need"
            return ComputedPc(self.pc_2d, Method.TWO_D, reason, is_trusted=False)
        if self._is_planar:
            cause = "bends along its orbit" if self.has_sound_positions else "had to be repaired"
            reason = f"the encounter is brief, but a covariance {cause}"
            return self._check_for_folding(ComputedPc(self.curved.pc, Method.CURVED, reason))
        return self._check_for_folding(self._run_long_encounter_method())

    def _run_long_encounter_method(self) -> ComputedPc:
        """Compute the Pc of a slow or long encounter: in 3D, or by sampling where 3D is unsafe."""
        trials = min(self.request.sampling.trials, _FALLBACK_TRIALS)
        if trials and max(map(conditional_velocity_sigma_m_s, self.encounter[:2])) > _FOLDING_M_S:
            return self._run_importance(
                "a velocity is so uncertain that its cloud may fold", trials
            )
        try:
            computed = self._run_3d("the encounter is slow or long")
        except CalculationError as problem:
            return self._run_importance(f"the 3D method failed ({problem})", trials)
        if not self.larger_has_velocity and not self.pc_2d <= computed.pc:
            reason = "no method holds without velocity terms, and it gives the most"
            return ComputedPc(self.pc_2d, Method.TWO_D, reason, is_trusted=False)
        if trials and self._entries.is_prolonged and computed.pc > _LEAST_PC_TO_SAMPLE:
            return self._run_importance("the objects stay close and may meet twice", trials)
        return computed

    def _run_3d(self, reason: str) -> ComputedPc:
        pc = min(self._entries.expected, 1.0)
        return ComputedPc(pc, Method.THREE_D, reason, self._is_bend_known)

    def _run_monte_carlo(self, reason: str) -> ComputedPc:
        middle_s, half_s, _, may_fold = self.curved.passage
        # A cloud far thinner than the sphere can meet its edge long before or after its centre.
        narrow = self._is_planar and not may_fold and self._thinness(middle_s) < _MAX_THINNESS
        span_s = (middle_s - 3 * half_s, middle_s + 3 * half_s) if narrow else self.span_s
        tally = sample_by_monte_carlo(self.pair, span_s, self.request.sampling)
        return ComputedPc(tally.pc, Method.MONTE_CARLO, reason, self._is_bend_known, tally)

    def _thinness(self, time_s: float) -> float:
        """Return roughly the hard-body radius over the smallest sigma at a time."""
        return self.pair.radius_m * frobenius_norm(overlap_at(self.pair, time_s).whitening)

    def _run_importance(self, reason: str, trials: int) -> ComputedPc:
        if not trials:
            raise CalculationError(reason)
        from wideberth.risk.methods.importance import sample_by_importance

        sampling = replace(self.request.sampling, trials=trials)
        tally = sample_by_importance(self.pair, self.span_s, sampling)
        return ComputedPc(tally.pc, Method.IMPORTANCE_SAMPLING, reason, self._is_bend_known, tally)

    def _run_upper_bound(self) -> ComputedPc:
        reason = "one covariance is unknown"
        return ComputedPc(upper_bound(self.plane), Method.UPPER_BOUND, reason, is_trusted=False)


def apply_curved_method(encounter: Encounter) -> CurvedEncounter:
    """Apply the curved method, assuming velocity terms for any covariance that lacks them."""
    return _evaluate_planar_methods(add_velocity_terms(encounter), True)[3]


@kernel
def _evaluate_planar_methods(
    encounter: Encounter, must_bend: bool
) -> tuple[Plane, float, _Flags, CurvedEncounter]:
    """Return the plane, the 2D Pc, the flags and the curved method's result.

    One kernel does all that a routine encounter needs, because a call from Python costs as much as
    the arithmetic. The curved method runs only if both covariances are complete, or if
    `must_bend` is set.
    """
    plane, flags = encounter_plane(encounter), _encounter_flags(encounter)
    if must_bend or flags[4]:
        bent, passage = curved_plane(encounter)
    else:
        bent, passage = plane, Passage(math.nan, math.nan, math.nan, False)
    return (
        plane,
        disc_probability(plane),
        flags,
        CurvedEncounter(bent, passage, disc_probability(bent)),
    )


@kernel
def _encounter_flags(encounter: Encounter) -> _Flags:
    (state1, cov1, _), (state2, cov2, _), _ = encounter
    speed2, trace1_m2, trace2_m2 = 0.0, 0.0, 0.0
    for i in range(3):
        speed2 += (state2[3 + i] - state1[3 + i]) ** 2
        trace1_m2, trace2_m2 = (trace1_m2 + cov1[i, i], trace2_m2 + cov2[i, i])
    is_unknown = trace1_m2 == 0 or trace2_m2 == 0
    larger_has_velocity = has_velocity(cov2 if trace2_m2 > trace1_m2 else cov1)
    is_unsound = not (is_unknown or (is_sound(cov1) and is_sound(cov2)))
    is_complete = has_velocity(cov1) and has_velocity(cov2) and not (is_unknown or is_unsound)
    return speed2 < SLOW_M_S**2, is_unknown, larger_has_velocity, is_unsound, is_complete


def _is_close(plain: float, better: float) -> bool:
    """Tell whether a Pc is within the tolerance of a better method's, or both are negligible."""
    return abs(plain - better) <= TOLERANCE * better or (
        plain < _NEGLIGIBLE and better < _NEGLIGIBLE
    )
