"""Whether a burn was really flown, by the tracking, the orbit file or the fixes that came after."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby, islice

from wideberth.errors import CalculationError
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.decision.recast import (
    BurnFit,
    StateAndCovariance,
    fit_burn,
    predict_from_publication,
)
from wideberth.pipeline.own_orbit.file_burns import find_burn_in_file
from wideberth.pipeline.own_orbit.other_burns import change_maneuvers
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.scheduled_burns import (
    file_record,
    file_tracked_until,
    message_record,
)
from wideberth.pipeline.own_orbit.states import own_state
from wideberth.results.orbit_fit import BurnVerdict, FittedBurnResult, OrbitFitResult
from wideberth.schedule import (
    LONGEST_SPAN_S,
    SERVICE,
    BurnState,
    OrbitRecord,
    Publication,
    Schedule,
    ScheduledBurn,
    corrections_for,
)

_MOST_OF_A_BATCH = 3
_IS_FLOWN = {BurnVerdict.FLOWN: True, BurnVerdict.NOT_FLOWN: False}
_SETTLED_AFTER_S = 6 * HOUR_S  # of later fixes, which then give the orbit whatever a burn did
_SETTLED = (BurnState.FLOWN, BurnState.NOT_FLOWN, BurnState.CANCELLED)


@dataclass(frozen=True, slots=True)
class Evidence:
    """What one message, orbit file or fit shows of whether a burn was flown."""

    burn: ScheduledBurn
    dated: Epoch
    is_flown: bool | None  # None if it fits neither orbit, or cannot tell them apart
    text: str

    def outcome(self, now: Epoch) -> ScheduledBurn | None:
        """Return the burn updated by this evidence, or None if nothing changes.

        Evidence never overrules a person's record: it marks the burn as disputed instead.
        """
        burn, is_settled = self.burn, self.burn.state in _SETTLED
        if self.is_flown is None or burn.dispute:
            return None
        if is_settled and self.is_flown == burn.stands:
            return replace(burn, on_board=False) if burn.on_board else None
        if is_settled and burn.recorded_by != SERVICE:
            return replace(burn, dispute=self.text)
        state = BurnState.FLOWN if self.is_flown else BurnState.NOT_FLOWN
        return replace(burn, state=state, on_board=False, recorded_by=SERVICE, recorded_at=now)


def evidence_of_burns(
    schedule: Schedule,
    message_states: Sequence[SatelliteState],
    file_state: SatelliteState | None,
    now: Epoch,
) -> Iterator[Evidence]:
    """Yield the newest evidence for each ended burn that is still open, preferring a clear one."""
    if schedule.file_is_fitted:  # its fit has given the evidence, and it has unclear burns as flown
        file_state = None
    ended = [
        b for b in schedule.burns if 0 <= now - b.end < LONGEST_SPAN_S and not b.is_only_proposed
    ]
    last = next((burn for burn in reversed(ended) if burn.proposal_id), None)
    for burn in ended:
        is_closed = burn.state is BurnState.CANCELLED or (
            burn.state in _SETTLED and burn is not last
        )
        if burn.on_board or not is_closed:
            with_burn = schedule if burn.stands else schedule.reversing([burn])
            since = burn.recorded_at if burn.recorded_at and burn.state in _SETTLED else burn.end
            evidence = _evidence_from_messages(burn, with_burn, message_states, since)
            evidence += _evidence_from_file(burn, with_burn, file_state) if file_state else ()
            if recent := [each for each in evidence if each.dated >= since]:
                yield max(recent, key=lambda each: (each.is_flown is not None, each.dated))


def match_fitted_burns(
    burns: Sequence[ScheduledBurn], fit: OrbitFitResult
) -> dict[ScheduledBurn, FittedBurnResult]:
    """Return a fit's result for each burn that ended within it. A name may come again each day."""
    matched, last_fix = {}, Epoch.parse(fit.last_fix)
    for result in fit.burns:
        middle = Epoch.parse(result.epoch)
        named = sorted((b for b in burns if b.id == result.id), key=lambda b: not b.stands)
        burn = min(named, key=lambda b: max(b.start - middle, middle - b.end, 0.0), default=None)
        if burn and burn.end <= last_fix:
            matched[burn] = result
    return matched


def unsettled_burns(burns: Sequence[ScheduledBurn], fit: OrbitFitResult) -> list[ScheduledBurn]:
    """Return the burns that a fitted orbit has as they were on record, and not as fixes show."""
    unclear = [b for b, e in match_fitted_burns(burns, fit).items() if e.verdict not in _IS_FLOWN]
    last_fix = Epoch.parse(fit.last_fix)
    return [b for b in burns if last_fix - b.end < (_SETTLED_AFTER_S if b in unclear else 0.0)]


def evidence_from_fit(burn: ScheduledBurn, result: FittedBurnResult, last_fix: Epoch) -> Evidence:
    share = f"{result.performance or 0.0:z.1%} ± {result.performance_sigma or 0.0:.1%}"
    text = f"The fixes up to {last_fix.iso(0)} show {share} of the burn."
    return Evidence(burn, last_fix, _IS_FLOWN.get(result.verdict), text)


def _evidence_from_messages(
    burn: ScheduledBurn, schedule: Schedule, states: Sequence[SatelliteState], since: Epoch
) -> list[Evidence]:
    """Read messages, the newest first, until one is clear.

    Messages with one creation date rest on one orbit, so only a few of each batch are read.
    """
    dated = [
        (created, satellite_state)
        for satellite_state in states
        if satellite_state.message
        and (created := satellite_state.message.created)
        and created >= since
        if satellite_state.body.ephemeris_name is None and burn.end < satellite_state.epoch
    ]
    dated.sort(key=lambda each: (each[0], each[1].epoch), reverse=True)
    evidence: list[Evidence] = []
    for _, batch in groupby(dated, key=lambda each: each[0]):
        for _, satellite_state in islice(batch, _MOST_OF_A_BATCH):
            evidence += _evidence_from_message(burn, schedule, satellite_state)
            if evidence and evidence[-1].is_flown is not None:
                return evidence
    return evidence


def _evidence_from_message(
    burn: ScheduledBurn, schedule: Schedule, satellite_state: SatelliteState
) -> Iterator[Evidence]:
    """Yield what a catalogue orbit shows. It refutes a burn only if tracked after that burn."""
    record, message = message_record(satellite_state, schedule), satellite_state.message
    ours, tca = estimate_of(satellite_state.body), satellite_state.epoch
    is_later = burn.end <= record.made and burn.end < tca and ours.covariance.any()
    if not (record.is_catalog and is_later and message and message.created):
        return
    fit = _fit_against_plan(
        burn,
        schedule,
        satellite_state,
        record,
        satellite_state.epoch,
        (ours.state, ours.covariance),
    )
    if fit and (fit.has_burn or record.has_tracked(burn)):
        text = f"Message {message.message_id}, tracked after the burn, shows {fit}."
        yield Evidence(burn, message.created, fit.has_burn, text)


def _evidence_from_file(
    burn: ScheduledBurn, schedule: Schedule, satellite_state: SatelliteState
) -> Iterator[Evidence]:
    """Look in the file at the burn's time. If that is unclear, fit its position after the burn."""
    orbit, received = satellite_state.orbit, schedule.file_received or satellite_state.now
    if orbit is None or min(file_tracked_until(satellite_state, schedule), orbit.stop) < burn.end:
        return
    name, others = f"The orbit file of {received.iso(0)}", [*schedule.maneuvers]
    others = [each for each in others if each is not burn.maneuver]
    if (is_seen := find_burn_in_file(orbit, burn.maneuver, satellite_state, others)) is not None:
        text = f"{name} {'has' if is_seen else 'lacks'} the burn, and was made after it."
        yield Evidence(burn, received, is_seen, text)
    elif (plan := _publication_of(burn, schedule)) and plan.tca:
        soon = max(orbit.start, burn.end + period_s(satellite_state.body.state_eme2000) / 2)
        record = file_record(satellite_state, schedule)
        with suppress(CalculationError):
            for epoch in (soon, plan.tca) if plan.tca > soon else (soon,):
                fit = _fit_against_plan(
                    burn,
                    schedule,
                    satellite_state,
                    record,
                    epoch,
                    own_state(satellite_state, epoch),
                )
                if fit is not None:
                    yield Evidence(burn, received, fit.has_burn, f"{name} shows {fit}.")


def _fit_against_plan(
    burn: ScheduledBurn,
    schedule: Schedule,
    satellite_state: SatelliteState,
    record: OrbitRecord,
    epoch: Epoch,
    observed: StateAndCovariance,
) -> BurnFit | None:
    """Fit a state against the plan's ephemeris, for each possible set of other burns."""
    if (plan := _publication_of(burn, schedule)) is None:
        return None
    fits, others = [], [each for each in schedule.before(epoch) if each.key != burn.key]
    with suppress(CalculationError):
        corrections = corrections_for(record, others)
        for burnt in predict_from_publication(plan, satellite_state, schedule, epoch, corrections):
            without = change_maneuvers(satellite_state, epoch, burnt[0], remove=[burn.maneuver])
            fits.append(fit_burn(observed, without, burnt))
    clear = [each for each in fits if each.has_burn is not None]
    is_split = len({each.has_burn for each in clear}) > 1
    return None if is_split else next(iter(clear or fits), None)


def _publication_of(burn: ScheduledBurn, schedule: Schedule) -> Publication | None:
    ours = (each for each in schedule.publications.values() if each.orbit and burn.proposal_id)
    return next((each for each in ours if each.proposal_id == burn.proposal_id), None)
