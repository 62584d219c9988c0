"""A message recomputed with both objects flying their schedules.

Where the dates do not tell whether a message has a burn, its position is fitted between the orbit
without the burn and the orbit with it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice, pairwise, product

import numpy as np

from wideberth.avoidance.displacement import add_primary_covariance, displace_primary
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.orbits.time import Epoch
from wideberth.pipeline.approach import propagate_estimate_j2
from wideberth.pipeline.assess import assess, assess_on_orbit_files
from wideberth.pipeline.assess.assessment import Assessment, Risk
from wideberth.pipeline.assess.own_orbit import case_with_estimates, with_own_orbit
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.own_orbit.other_burns import apply_correction, execution_error_of
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.scheduled_burns import file_corrections, message_record
from wideberth.pipeline.own_orbit.states import own_state
from wideberth.risk.covariance import move_to_state
from wideberth.risk.encounter import Encounter
from wideberth.risk.level import Level
from wideberth.schedule import (
    BurnKind,
    Correction,
    OrbitRecord,
    Presence,
    Publication,
    Schedule,
    ScheduledBurn,
    corrections_for,
    presence_in,
)

_NO_CORRECTION = Correction()
_FAST_SHIFT_S = 60.0  # a longer shift of TCA means a slow pair, whose two J2 errors cancel

_SHARE_TOLERANCE = 0.25  # of the burn's effect: a burn that is off by more is not the planned one
_AWAY_SIGMAS, _CLEARLY_SIGMAS, _OFF_THE_LINE_SIGMAS = 3.0, 4.0, 6.0
_MODEL_ERROR_M, _MODEL_SHARE = 5.0, 0.003  # of the J2 model's effect of a burn, on each axis

StateAndCovariance = tuple[Array, Array | None]  # the covariance may be unknown


@dataclass(frozen=True, slots=True)
class BurnFit:
    """Where a position lies on the line from the orbit without the burn to the one with it."""

    share: float  # of the burn's effect
    sigma: float
    on_the_line: bool

    @property
    def has_burn(self) -> bool | None:
        """None unless the position fits one of the two orbits, and clearly not the other."""
        nearer = self.share > 0.5
        lies_with = abs(self.share - nearer) <= _SHARE_TOLERANCE
        clearly = abs(self.share - (not nearer)) >= _CLEARLY_SIGMAS * self.sigma
        return nearer if self.on_the_line and lies_with and clearly else None

    @property
    def fits_neither(self) -> bool:
        """Whether the position is away from both orbits, as after half a burn."""
        distance = min(abs(self.share), abs(self.share - 1))
        return distance > max(_SHARE_TOLERANCE, _AWAY_SIGMAS * self.sigma)

    def __str__(self) -> str:
        return f"{self.share:z.0%} ± {self.sigma:.0%} of the burn's effect"


def fly_schedules(sent: Assessment, left_out: Correction = _NO_CORRECTION) -> list[Assessment]:
    """Assess a message on the scheduled orbits, once for each set of burns that it may have.

    The burns in `left_out` are taken out of our satellite's schedule. Raises CalculationError if a
    maneuver steers a sail and the profile has none.
    """
    case, theirs = sent.case, [_NO_CORRECTION]
    corrections = message_corrections(case.satellite_state, case.schedule)
    ours = [correction.less(left_out) for correction in corrections]
    if case.secondary_schedule.burns:
        theirs = message_corrections(case.secondary_satellite_state, case.secondary_schedule)
    pairs, on_files = [*product(ours, theirs)], assess_on_orbit_files(sent)
    needs_change = left_out or len(on_files) > 1 or any(map(any, pairs))
    if on_files is sent.own_orbit_alternatives and not needs_change:
        return [sent]
    if not on_files:
        return [_reassess_corrected(sent, *pair) for pair in pairs]
    alternatives = islice(zip(cycle(pairs), cycle(on_files)), max(len(pairs), len(on_files)))
    return [
        with_own_orbit(
            _reassess_corrected(sent, *pair),
            _reassess_file_corrected(own, *pair, _NO_CORRECTION.less(left_out)),
        )
        for pair, own in alternatives
    ]


def message_corrections(satellite_state: SatelliteState, schedule: Schedule) -> list[Correction]:
    """Return a correction to the schedule for each set of burns that a message's state may have.

    Where the dates leave several, the message's position may rule some out.
    """
    if not (burns := schedule.before(satellite_state.epoch)):
        return [_NO_CORRECTION]
    record = message_record(satellite_state, schedule)
    corrections, ours = corrections_for(record, burns), estimate_of(satellite_state.body)
    if len(corrections) == 1 or not ours.covariance.any():
        return corrections
    for predict in _predictors(satellite_state, schedule, corrections):
        with suppress(CalculationError):
            tried = {each: each for each in corrections}
            tried |= _corrections_if_a_burn_failed(record, burns, corrections)
            predicted = dict(zip(tried, predict([*tried]), strict=True))
            fits = partial(fit_burn, (ours.state, ours.covariance))
            fitting = (
                tried[each]
                for each, (state, _) in predicted.items()
                if not any(fits(state, other).has_burn for other in predicted.values())
            )
            corrections = [*dict.fromkeys(fitting)] or corrections
        if len(corrections) == 1:
            break
    return corrections


def contradicts_schedule(satellite_state: SatelliteState, schedule: Schedule) -> bool:
    """Tell whether a message's position shows that the burns went otherwise than scheduled."""
    corrections = message_corrections(satellite_state, schedule)
    ours = estimate_of(satellite_state.body)
    if len(corrections) < 2:
        return False
    for predict in _predictors(satellite_state, schedule, corrections):
        with suppress(CalculationError):
            pairs = pairwise(predict(corrections))
            observed = ours.state, ours.covariance
            return all(fit_burn(observed, first[0], second).fits_neither for first, second in pairs)
    return False


def reassess_with_state(
    assessment: Assessment,
    state: Array,
    ours: Correction = _NO_CORRECTION,
    theirs: Correction = _NO_CORRECTION,
) -> Assessment:
    """Assess a message again with another state of our satellite at its TCA.

    Execution error can lower Pc by dilution alone, so Pc is the higher with it or without. An event
    that is red both ways keeps the wider covariance, which takes the larger burn to clear.
    """
    case = assessment.case
    tca, other = case.conjunction.tca, estimate_of(case.secondary)
    if theirs:
        their_state = apply_correction(case.secondary_satellite_state, tca, other.state, theirs)
        other = move_to_state(other, their_state)
    shift_s, moved = displace_primary(Encounter(estimate_of(case.primary), other, 0.0), state)
    if abs(shift_s) < _FAST_SHIFT_S:  # without J2, each second would put later passes 1 km off
        bodies = move_to_state(estimate_of(case.primary), state), other
        primary, secondary = (propagate_estimate_j2(body, shift_s) for body in bodies)
        moved = Encounter(primary, secondary, 0.0)
    error = execution_error_of(case.satellite_state, tca + shift_s, moved.primary.state, ours.add)
    if theirs:  # only the sum of the two covariances matters
        satellite_state, there = case.secondary_satellite_state, moved.secondary.state
        error = error + execution_error_of(satellite_state, tca + shift_s, there, theirs.add)
    exact = _reassess(assessment, shift_s, moved)
    if not (error.any() and moved.primary.covariance.any()):
        return exact
    wide = _reassess(assessment, shift_s, add_primary_covariance(moved, error))
    worse = max(exact, wide, key=lambda each: (each.needs_maneuver, each.risk.pc or 0.0))
    if wide.needs_maneuver and (higher := worse.risk.probability) and wide.risk.probability:
        higher = replace(higher, encounter=wide.risk.probability.encounter)
        return replace(wide, risk=Risk(wide.risk.level, higher))
    return worse


def fit_burn(
    observed: StateAndCovariance, without_burn: Array, with_burn: StateAndCovariance
) -> BurnFit:
    """Fit the share of a burn that a state shows, by weighted least squares on the position."""
    effect, offset = (with_burn[0] - without_burn)[:3], (observed[0] - without_burn)[:3]
    floor_m = _MODEL_ERROR_M + _MODEL_SHARE * math.hypot(*effect)
    stated = sum(each[:3, :3] for each in (observed[1], with_burn[1]) if each is not None)
    weights = np.linalg.inv(stated + floor_m**2 * np.eye(3))
    if not (information := effect @ weights @ effect) > 0:
        return BurnFit(0.0, math.inf, on_the_line=False)
    share = effect @ weights @ offset / information
    aside = offset - share * effect
    on_the_line = aside @ weights @ aside <= _OFF_THE_LINE_SIGMAS**2
    return BurnFit(float(share), 1 / math.sqrt(information), bool(on_the_line))


def predict_from_publication(
    publication: Publication,
    satellite_state: SatelliteState,
    schedule: Schedule,
    epoch: Epoch,
    corrections: Sequence[Correction],
) -> list[StateAndCovariance]:
    """Return where our ephemeris puts the satellite, flying the schedule less each correction.

    Raises CalculationError if the ephemeris does not reach that far.
    """
    state, covariance = own_state(replace(satellite_state, orbit=publication.orbit), epoch)
    record = OrbitRecord.of_ephemeris(publication.created, publication.burns)
    (to_schedule,) = corrections_for(record, schedule.before(epoch))
    changes = (to_schedule.less(correction) for correction in corrections)
    return [(apply_correction(satellite_state, epoch, state, each), covariance) for each in changes]


def _corrections_if_a_burn_failed(
    record: OrbitRecord, burns: Sequence[ScheduledBurn], corrections: Sequence[Correction]
) -> dict[Correction, Correction]:
    """Return the corrections that would fit if a routine burn failed, each with the one to use.

    Nobody confirms a routine burn. Tracking that saw it fail, and saw the next one flown, must not
    pass for tracking that saw neither.
    """
    tracked = min(corrections, key=lambda each: len(each.add))
    unknown = [b for b in burns if record.is_catalog and presence_in(record, b) is Presence.UNKNOWN]
    return {
        replace(tracked, add=(burn.maneuver, *tracked.add)): tracked
        for burn in unknown[:-1]
        if burn.kind is BurnKind.ROUTINE and not burn.is_confirmed
        if all(each.end != burn.end for each in tracked.add)
    }


def _predictors(
    satellite_state: SatelliteState, schedule: Schedule, corrections: Sequence[Correction]
) -> Iterator[Callable[[Sequence[Correction]], list[StateAndCovariance]]]:
    """Yield functions that predict the satellite's state under each of some corrections."""
    first, tca = corrections[0], satellite_state.epoch
    unsure = [
        each for other in corrections for each in (*other.less(first).add, *first.less(other).add)
    ]
    plans = {b.proposal_id for b in schedule.burns if any(b.end == each.end for each in unsure)}
    for publication in schedule.publications.values():
        if publication.orbit and publication.proposal_id in plans:
            yield partial(predict_from_publication, publication, satellite_state, schedule, tca)
    if satellite_state.orbit is None:
        return
    of_file = file_corrections(satellite_state, schedule, schedule.before(tca))
    if len(of_file) == 1:
        yield partial(_predict_from_file, satellite_state, of_file[0])


def _predict_from_file(
    satellite_state: SatelliteState, to_schedule: Correction, corrections: Sequence[Correction]
) -> list[StateAndCovariance]:
    tca = satellite_state.epoch
    state, covariance = own_state(satellite_state, tca)
    changes = (to_schedule.less(correction) for correction in corrections)
    return [(apply_correction(satellite_state, tca, state, each), covariance) for each in changes]


def _reassess_file_corrected(
    own: Assessment, ours: Correction, theirs: Correction, of_file: Correction
) -> Assessment:
    """Correct an assessment on the orbit files, whose objects already fly their schedules."""
    return _reassess_corrected(
        own, of_file if own.case.orbit else ours, _NO_CORRECTION if own.case.partner else theirs
    )


def _reassess_corrected(assessment: Assessment, ours: Correction, theirs: Correction) -> Assessment:
    if not (ours or theirs):
        return replace(assessment, on_own_orbit=None, own_orbit_alternatives=())
    case, tca = assessment.case, assessment.case.conjunction.tca
    state = apply_correction(case.satellite_state, tca, case.primary.state_eme2000, ours)
    return reassess_with_state(assessment, state, ours, theirs)


def _reassess(original: Assessment, shift_s: float, moved: Encounter) -> Assessment:
    """Assess the moved encounter, keeping the errors that were found in the original message."""
    case = case_with_estimates(original.case, shift_s, moved.primary, moved.secondary)
    fresh = assess(replace(case, orbit=None, partner=None))
    errors = [each for each in original.findings if not (each.actionable or each in fresh.findings)]
    level = Level.UNKNOWN if errors and not fresh.needs_maneuver else fresh.risk.level
    risk = Risk(level, fresh.risk.probability)
    return replace(fresh, case=case, risk=risk, findings=(*fresh.findings, *errors))
