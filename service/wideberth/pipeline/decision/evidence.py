"""Whether a burn was really flown, by the tracking or the orbit file that came after it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby, islice

from wideberth.errors import CalculationError
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.decision.burn_fit import BurnFit, Fix, fit_burn, predicted_by
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.file_burns import find_burn_in_file
from wideberth.pipeline.own_orbit.other_burns import reflown
from wideberth.pipeline.own_orbit.scheduled_burns import file_made, file_record, message_record
from wideberth.pipeline.own_orbit.states import own_state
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
_SETTLED = (BurnState.FLOWN, BurnState.NOT_FLOWN, BurnState.CANCELLED)


@dataclass(frozen=True, slots=True)
class Evidence:
    burn: ScheduledBurn
    dated: Epoch
    is_flown: bool | None  # None if it lies with neither orbit, or does not tell them apart
    text: str

    def outcome(self, now: Epoch) -> ScheduledBurn | None:
        """Return the burn as this leaves it, if that is news. It never overrules a person."""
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
    schedule: Schedule, messages: Sequence[Craft], file: Craft | None, now: Epoch
) -> Iterator[Evidence]:
    """Yield the newest evidence of each burn that is open to it, a clear one if there is any."""
    ended = [
        b for b in schedule.burns if 0 <= now - b.end < LONGEST_SPAN_S and not b.is_only_proposed
    ]
    last = next((burn for burn in reversed(ended) if burn.proposal_id), None)
    for burn in ended:
        is_closed = burn.state is BurnState.CANCELLED or (
            burn.state in _SETTLED and burn is not last
        )
        if burn.on_board or not is_closed:
            flown = schedule if burn.stands else schedule.reversing([burn])
            since = burn.recorded_at if burn.recorded_at and burn.state in _SETTLED else burn.end
            found = _from_messages(burn, flown, messages, since)
            found += _from_file(burn, flown, file) if file else ()
            if news := [each for each in found if each.dated >= since]:
                yield max(news, key=lambda each: (each.is_flown is not None, each.dated))


def _from_messages(
    burn: ScheduledBurn, schedule: Schedule, crafts: Sequence[Craft], since: Epoch
) -> list[Evidence]:
    """Read the newest until one is clear. A batch rests on one orbit, so a few of it will do."""
    dated = [
        (created, craft)
        for craft in crafts
        if craft.message and (created := craft.message.created) and created >= since
        if craft.body.ephemeris_name is None and burn.end < craft.epoch
    ]
    dated.sort(key=lambda each: (each[0], each[1].epoch), reverse=True)
    found: list[Evidence] = []
    for _, batch in groupby(dated, key=lambda each: each[0]):
        for _, craft in islice(batch, _MOST_OF_A_BATCH):
            found += _from_message(burn, schedule, craft)
            if found and found[-1].is_flown is not None:
                return found
    return found


def _from_message(burn: ScheduledBurn, schedule: Schedule, craft: Craft) -> Iterator[Evidence]:
    """Only tracking is evidence. It refutes a burn only if it must have seen it."""
    record, ours, message = message_record(craft, schedule), estimate_of(craft.body), craft.message
    is_later = burn.end <= record.made and burn.end < craft.epoch and ours.covariance.any()
    if not (record.is_catalog and is_later and message and message.created):
        return
    fit = _fit(burn, schedule, craft, record, craft.epoch, (ours.state, ours.covariance))
    if fit and (fit.has_burn or record.has_tracked(burn)):
        text = f"Message {message.message_id}, tracked after the burn, shows {fit}."
        yield Evidence(burn, message.created, fit.has_burn, text)


def _from_file(burn: ScheduledBurn, schedule: Schedule, craft: Craft) -> Iterator[Evidence]:
    """Look at the burn's own time. A file that starts later is read as early as will tell."""
    orbit, received = craft.orbit, schedule.file_received or craft.now
    if orbit is None or file_made(craft, schedule) < burn.end or orbit.stop < burn.end:
        return
    name, others = f"The orbit file of {received.iso(0)}", [*schedule.maneuvers]
    others = [each for each in others if each is not burn.maneuver]
    if (is_seen := find_burn_in_file(orbit, burn.maneuver, craft, others)) is not None:
        text = f"{name} {'has' if is_seen else 'lacks'} the burn, and was made after it."
        yield Evidence(burn, received, is_seen, text)
    elif (plan := _publication(burn, schedule)) and plan.tca:
        soon = max(orbit.start, burn.end + period_s(craft.body.state_eme2000) / 2)
        record = file_record(craft, schedule)
        with suppress(CalculationError):
            for epoch in (soon, plan.tca) if plan.tca > soon else (soon,):
                fit = _fit(burn, schedule, craft, record, epoch, own_state(craft, epoch))
                if fit is not None:
                    yield Evidence(burn, received, fit.has_burn, f"{name} shows {fit}.")


def _fit(
    burn: ScheduledBurn, schedule: Schedule, craft: Craft, record: OrbitRecord, at: Epoch, seen: Fix
) -> BurnFit | None:
    """Set a state against the burn's own plan, for each way that the other burns may be read."""
    if (plan := _publication(burn, schedule)) is None:
        return None
    fits, others = [], [each for each in schedule.before(at) if each.key != burn.key]
    with suppress(CalculationError):
        for burnt in predicted_by(plan, craft, schedule, at, corrections_for(record, others)):
            fits.append(fit_burn(seen, reflown(craft, at, burnt[0], remove=[burn.maneuver]), burnt))
    clear = [each for each in fits if each.has_burn is not None]
    is_split = len({each.has_burn for each in clear}) > 1
    return None if is_split else next(iter(clear or fits), None)


def _publication(burn: ScheduledBurn, schedule: Schedule) -> Publication | None:
    ours = (each for each in schedule.publications.values() if each.orbit and burn.proposal_id)
    return next((each for each in ours if each.proposal_id == burn.proposal_id), None)
