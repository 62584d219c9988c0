"""The best estimate of Pc: that of the cheapest method whose assumptions hold."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from wideberth.errors import CalculationError
from wideberth.model import value
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.risk.completion import completed, free_velocity_m_s
from wideberth.risk.covariance import has_velocity, is_sound, position_is_sound, repaired
from wideberth.risk.encounter import SLOW_M_S, Encounter, Plane, encounter_plane
from wideberth.risk.method import Method, MethodChoice, Request
from wideberth.risk.methods.bounds import upper_bound
from wideberth.risk.methods.collision_rate import Entries, expected_entries
from wideberth.risk.methods.curved import TOLERANCE, Passage, curved_plane, straight_passage
from wideberth.risk.methods.disc import disc_probability
from wideberth.risk.methods.monte_carlo import sample
from wideberth.risk.methods.tally import Tally
from wideberth.risk.pair import Pair, overlap_at, pair_of
from wideberth.risk.segment import segment_s
from wideberth.risk.whitening import sharpness

_NEGLIGIBLE = 1e-15  # two values below this agree
_THIN = 10.0  # the radius over the smallest sigma
_FOLDING_M_S = 1.0  # ten times the most in NASA's real messages
_FALLBACK_TRIALS, _FOLD_TRIALS = 2_000_000, 200_000
_WORTH_SAMPLING = 5e-3  # below this the 3D value stands, since it is quick and can only overstate


# Whether the objects are slow, one's error is unknown, the larger error can bend, a covariance is
# unsound, and both are whole.
_Traits: TypeAlias = tuple[bool, bool, bool, bool, bool]


class Curved(NamedTuple):
    """What the curved method finds."""

    plane: Plane
    passage: Passage
    pc: float


@value()
class Answer:
    pc: float
    method: Method
    reason: str
    trusted: bool = True  # False if the method's assumptions are known not to hold
    tally: Tally | None = None


class Estimator:
    """The methods for one encounter, each run only when it is needed and at most once.

    A covariance that is all zero is unknown, and then only a bound can be given. With no relative
    motion the plane and `pc_2d` are NaN.
    """

    def __init__(self, encounter: Encounter, request: Request) -> None:
        self.request = request
        self.plane, self.pc_2d, traits, found = _survey(encounter, False)
        self.slow, self.bounded, self.can_bend, self.repaired, is_whole = traits
        bodies = encounter[:2]
        self.sound = not self.repaired or all(position_is_sound(b.covariance) for b in bodies)
        if self.repaired:
            first, second = (b if is_sound(b.covariance) else repaired(b) for b in bodies)
            encounter = Encounter(first, second, encounter.radius_m)
        self.encounter = encounter
        self._curved = found if is_whole else None
        self._is_2d_valid: bool | None = None

    def answer(self) -> Answer:
        """Raises CalculationError if no method gives a number."""
        found = self._bound() if self.bounded else self._chosen()
        if math.isnan(found.pc):
            raise CalculationError("the objects have no relative velocity, so no encounter plane")
        return found

    @property
    def pc_2d_valid(self) -> bool:
        if self._is_2d_valid is None:
            self._is_2d_valid = self._test_2d()
        return self._is_2d_valid

    @property
    def curved(self) -> Curved:
        if self._curved is None:
            self._curved = self._with_assumed_terms()
        return self._curved

    @cached_property
    def pair(self) -> Pair:
        return pair_of(completed(self.encounter))

    @cached_property
    def span_s(self) -> tuple[float, float]:
        """The times from TCA that a slow or long encounter is followed between."""
        if window_s := self.request.window_s:
            return -window_s, window_s
        (start_s, stop_s), (first_s, last_s) = segment_s(self.pair), self.request.least_span_s
        return min(start_s, first_s), max(stop_s, last_s)

    @cached_property
    def _entries(self) -> Entries:
        return expected_entries(self.pair, self.span_s)

    @property
    def _planar(self) -> bool:
        return self.curved.passage.brief and not self.slow and not self.request.window_s

    @property
    def _bend_is_known(self) -> bool:
        """Assumed velocity terms do no harm to a brief encounter."""
        return self.can_bend or self.curved.passage.brief

    @cached_property
    def _fold_sample(self) -> Answer | None:
        trials = min(self.request.sampling.trials, _FOLD_TRIALS)
        with suppress(CalculationError):
            return self._sampled("a cloud folds, and the quicker methods are off", trials)
        return None

    def _checked(self, found: Answer) -> Answer:
        """Where a cloud may fold, an answer stands only if sampling bears it out."""
        if found.tally or not (self.curved.passage.may_fold and self.request.sampling.trials):
            return found
        if (sampled := self._fold_sample) is None or sampled.tally is None:
            return replace(found, trusted=False)
        low, high = sampled.tally.interval
        return found if _agree(found.pc, min(max(found.pc, low), high)) else sampled

    def _test_2d(self) -> bool:
        if self.bounded or not self.sound or not self.curved.passage.brief:
            return False
        if not _agree(self.pc_2d, self.curved.pc):
            return False
        if self.curved.passage.may_fold:
            plain = Answer(self.pc_2d, Method.TWO_D, "")
            if self._checked(plain) is not plain:
                return False
        if self.slow or self.request.window_s:
            with suppress(CalculationError):
                return _agree(self.pc_2d, self._entries.expected)
            return False
        return True

    def _with_assumed_terms(self) -> Curved:
        """Without velocity terms a cloud's curve is assumed, and counts only if it raises Pc."""
        found = curved_meeting(self.encounter)
        if self.can_bend or (found.pc > self.pc_2d and not _agree(self.pc_2d, found.pc)):
            return found
        plane = encounter_plane(self.encounter)
        return Curved(plane, straight_passage(self.encounter), disc_probability(plane))

    def _chosen(self) -> Answer:
        match self.request.method:
            case MethodChoice.TWO_D:
                return Answer(self.pc_2d, Method.TWO_D, "it was asked for", self.pc_2d_valid)
            case MethodChoice.THREE_D:
                return self._three_d("it was asked for")
            case MethodChoice.MONTE_CARLO:
                return self._monte_carlo("it was asked for")
            case MethodChoice.IMPORTANCE_SAMPLING:
                return self._sampled("it was asked for", self.request.sampling.trials)
        return self._cheapest_valid()

    def _cheapest_valid(self) -> Answer:
        if self.pc_2d_valid:
            return Answer(self.pc_2d, Method.TWO_D, "the 2D assumptions hold")
        primary, secondary, _ = self.encounter
        if not math.isfinite(period_s(primary.state) + period_s(secondary.state)):
            reason = "an orbit is not closed, which the other methods need"
            return Answer(self.pc_2d, Method.TWO_D, reason, trusted=False)
        if self._planar:
            cause = "bends along its orbit" if self.sound else "had to be repaired"
            reason = f"the encounter is brief, but a covariance {cause}"
            return self._checked(Answer(self.curved.pc, Method.CURVED, reason))
        return self._checked(self._extended())

    def _extended(self) -> Answer:
        trials = min(self.request.sampling.trials, _FALLBACK_TRIALS)
        if trials and max(map(free_velocity_m_s, self.encounter[:2])) > _FOLDING_M_S:
            return self._sampled("a velocity is so uncertain that its cloud may fold", trials)
        try:
            found = self._three_d("the encounter is slow or long")
        except CalculationError as problem:
            return self._sampled(f"the 3D method failed ({problem})", trials)
        if not self.can_bend and not self.pc_2d <= found.pc:
            reason = "no method holds without velocity terms, and it gives the most"
            return Answer(self.pc_2d, Method.TWO_D, reason, trusted=False)
        if trials and self._entries.prolonged and found.pc > _WORTH_SAMPLING:
            return self._sampled("the objects stay close and may meet twice", trials)
        return found

    def _three_d(self, reason: str) -> Answer:
        return Answer(min(self._entries.expected, 1.0), Method.THREE_D, reason, self._bend_is_known)

    def _monte_carlo(self, reason: str) -> Answer:
        middle_s, half_s, _, may_fold = self.curved.passage
        # A cloud far thinner than the sphere can meet its edge long before or after its centre.
        narrow = self._planar and not may_fold and self._thinness(middle_s) < _THIN
        span_s = (middle_s - 3 * half_s, middle_s + 3 * half_s) if narrow else self.span_s
        tally = sample(self.pair, span_s, self.request.sampling)
        return Answer(tally.pc, Method.MONTE_CARLO, reason, self._bend_is_known, tally)

    def _thinness(self, time_s: float) -> float:
        return self.pair.radius_m * sharpness(overlap_at(self.pair, time_s).whitening)

    def _sampled(self, reason: str, trials: int) -> Answer:
        if not trials:
            raise CalculationError(reason)
        from wideberth.risk.methods.importance import sample_by_importance

        sampling = replace(self.request.sampling, trials=trials)
        tally = sample_by_importance(self.pair, self.span_s, sampling)
        return Answer(tally.pc, Method.IMPORTANCE_SAMPLING, reason, self._bend_is_known, tally)

    def _bound(self) -> Answer:
        reason = "one covariance is unknown"
        return Answer(upper_bound(self.plane), Method.UPPER_BOUND, reason, trusted=False)


def curved_meeting(encounter: Encounter) -> Curved:
    """Apply the curved method, whatever the covariances lack."""
    return _survey(completed(encounter), True)[3]


@kernel
def _survey(encounter: Encounter, must_bend: bool) -> tuple[Plane, float, _Traits, Curved]:
    """Do in one call all that a routine encounter needs: a call costs as much as the arithmetic."""
    plane, traits = encounter_plane(encounter), _traits(encounter)
    if must_bend or traits[4]:
        bent, passage = curved_plane(encounter)
    else:
        bent, passage = plane, Passage(math.nan, math.nan, math.nan, False)
    return plane, disc_probability(plane), traits, Curved(bent, passage, disc_probability(bent))


@kernel
def _traits(encounter: Encounter) -> _Traits:
    (one, own, _), (other, theirs, _), _ = encounter
    speed2, own_m2, theirs_m2 = 0.0, 0.0, 0.0
    for i in range(3):
        speed2 += (other[3 + i] - one[3 + i]) ** 2
        own_m2, theirs_m2 = own_m2 + own[i, i], theirs_m2 + theirs[i, i]
    is_unknown = own_m2 == 0 or theirs_m2 == 0
    can_bend = has_velocity(theirs if theirs_m2 > own_m2 else own)
    is_unsound = not (is_unknown or (is_sound(own) and is_sound(theirs)))
    is_whole = has_velocity(own) and has_velocity(theirs) and not (is_unknown or is_unsound)
    return speed2 < SLOW_M_S**2, is_unknown, can_bend, is_unsound, is_whole


def _agree(plain: float, better: float) -> bool:
    return abs(plain - better) <= TOLERANCE * better or (
        plain < _NEGLIGIBLE and better < _NEGLIGIBLE
    )
