"""A message as it would read with both objects flying their schedules."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import cycle, islice, pairwise, product

from wideberth.avoidance.displacement import displaced, widened
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.pipeline.approach import carried_j2
from wideberth.pipeline.assess import assess, assess_on_orbit_files
from wideberth.pipeline.assess.assessment import Assessment, Risk
from wideberth.pipeline.assess.moved import moved_case
from wideberth.pipeline.assess.own_orbit import with_own_orbit
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.decision.burn_fit import Fix, fit_burn, predicted_by
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.other_burns import corrected, execution_error_of
from wideberth.pipeline.own_orbit.scheduled_burns import file_corrections, message_record
from wideberth.pipeline.own_orbit.states import own_state
from wideberth.risk.covariance import moved_to
from wideberth.risk.encounter import Encounter
from wideberth.risk.level import Level
from wideberth.schedule import (
    BurnKind,
    Correction,
    OrbitRecord,
    Presence,
    Schedule,
    ScheduledBurn,
    corrections_for,
    presence_in,
)

_NONE = Correction()
_FAST_SHIFT_S = 60.0  # a longer one is a slow pair's, whose two errors cancel


def fly_schedules(sent: Assessment, less: Correction = _NONE) -> list[Assessment]:
    """Return a message on the scheduled orbits, once for each way that it may be read.

    Our satellite's schedule is taken `less` some burns. Raises CalculationError if a profile lacks
    what flies one.
    """
    case, theirs = sent.case, [_NONE]
    ours = [each.less(less) for each in message_corrections(case.craft, case.schedule)]
    if case.secondary_schedule.burns:
        theirs = message_corrections(case.secondary_craft, case.secondary_schedule)
    pairs, files = [*product(ours, theirs)], assess_on_orbit_files(sent)
    if files is sent.own_readings and not (less or files[1:] or any(map(any, pairs))):
        return [sent]
    if not files:
        return [_recast(sent, *pair) for pair in pairs]
    readings = islice(zip(cycle(pairs), cycle(files)), max(len(pairs), len(files)))
    return [
        with_own_orbit(_recast(sent, *pair), _recast_file(own, *pair, _NONE.less(less)))
        for pair, own in readings
    ]


def message_corrections(craft: Craft, schedule: Schedule) -> list[Correction]:
    """Return what a message's state needs to fly the schedule, for each way it may be read.

    Where dates cannot tell which burns it has, its position may rule some of those ways out.
    """
    if not (burns := schedule.before(craft.epoch)):
        return [_NONE]
    record = message_record(craft, schedule)
    found, ours = corrections_for(record, burns), estimate_of(craft.body)
    if len(found) == 1 or not ours.covariance.any():
        return found
    for predict in _predictions(craft, schedule, found):
        with suppress(CalculationError):
            tried = {each: each for each in found} | _if_a_burn_failed(record, burns, found)
            places = dict(zip(tried, predict([*tried]), strict=True))
            fits = partial(fit_burn, (ours.state, ours.covariance))
            fitting = (
                tried[each]
                for each, (place, _) in places.items()
                if not any(fits(place, other).has_burn for other in places.values())
            )
            found = [*dict.fromkeys(fitting)] or found
        if len(found) == 1:
            break
    return found


def _if_a_burn_failed(
    record: OrbitRecord, burns: Sequence[ScheduledBurn], found: Sequence[Correction]
) -> dict[Correction, Correction]:
    """Map how far off the schedule tracking is, if a routine burn failed, to how to read it.

    Nobody confirms a routine burn. Tracking that saw it fail, and saw the next one flown, must not
    pass for tracking that saw neither.
    """
    tracked = min(found, key=lambda each: len(each.add))
    unknown = [b for b in burns if record.is_catalog and presence_in(record, b) is Presence.UNKNOWN]
    return {
        replace(tracked, add=(burn.maneuver, *tracked.add)): tracked
        for burn in unknown[:-1]
        if burn.kind is BurnKind.ROUTINE and not burn.is_confirmed
        if all(each.end != burn.end for each in tracked.add)
    }


def fits_no_reading(craft: Craft, schedule: Schedule) -> bool:
    """Tell whether a message's position shows that the burns went otherwise than scheduled."""
    found, ours = message_corrections(craft, schedule), estimate_of(craft.body)
    for predict in _predictions(craft, schedule, found) if found[1:] else ():
        with suppress(CalculationError):
            places = pairwise(predict(found))
            seen = ours.state, ours.covariance
            return all(fit_burn(seen, first[0], second).fits_neither for first, second in places)
    return False


def _predictions(
    craft: Craft, schedule: Schedule, found: Sequence[Correction]
) -> Iterator[Callable[[Sequence[Correction]], list[Fix]]]:
    """Yield ways to tell where the satellite is if it needs each of some corrections."""
    unsure = [each for one in found for each in (*one.less(found[0]).add, *found[0].less(one).add)]
    plans = {b.proposal_id for b in schedule.burns if any(b.end == each.end for each in unsure)}
    for publication in schedule.publications.values():
        if publication.orbit and publication.proposal_id in plans:
            yield partial(predicted_by, publication, craft, schedule, craft.epoch)
    of_file = file_corrections(craft, schedule, schedule.before(craft.epoch)) if craft.orbit else []
    if len(of_file) == 1:
        yield partial(_predicted_by_file, craft, of_file[0])


def _predicted_by_file(
    craft: Craft, whole: Correction, readings: Sequence[Correction]
) -> list[Fix]:
    state, covariance = own_state(craft, craft.epoch)
    return [(corrected(craft, craft.epoch, state, whole.less(e)), covariance) for e in readings]


def _recast_file(
    own: Assessment, ours: Correction, theirs: Correction, of_file: Correction
) -> Assessment:
    """An object that is on its operator's orbit flies the schedule already."""
    return _recast(own, of_file if own.case.orbit else ours, _NONE if own.case.partner else theirs)


def _recast(message: Assessment, ours: Correction, theirs: Correction) -> Assessment:
    if not (ours or theirs):
        return replace(message, on_own_orbit=None, own_readings=())
    case, tca = message.case, message.case.conjunction.tca
    state = corrected(case.craft, tca, case.primary.state_eme2000, ours)
    return arriving_at(message, state, ours, theirs)


def arriving_at(
    message: Assessment, state: Array, ours: Correction = _NONE, theirs: Correction = _NONE
) -> Assessment:
    """Assess a message again with another state of our satellite at its TCA.

    Execution error can lower Pc by dilution alone, so Pc is the higher with it or without. An event
    that is red both ways keeps the wider covariance, which takes the larger burn to clear.
    """
    case, tca, other = (
        message.case,
        message.case.conjunction.tca,
        estimate_of(message.case.secondary),
    )
    if theirs:
        other = moved_to(other, corrected(case.secondary_craft, tca, other.state, theirs))
    shift_s, moved = displaced(Encounter(estimate_of(case.primary), other, 0.0), state)
    if abs(shift_s) < _FAST_SHIFT_S:  # without J2, each second would put later passes 1 km off
        bodies = moved_to(estimate_of(case.primary), state), other
        moved = Encounter(carried_j2(bodies[0], shift_s), carried_j2(bodies[1], shift_s), 0.0)
    error = execution_error_of(case.craft, tca + shift_s, moved.primary.state, ours.add)
    if theirs:  # only the sum of the two covariances matters
        craft, there = case.secondary_craft, moved.secondary.state
        error = error + execution_error_of(craft, tca + shift_s, there, theirs.add)
    exact = _assessed(message, shift_s, moved)
    if not (error.any() and moved.primary.covariance.any()):
        return exact
    wide = _assessed(message, shift_s, widened(moved, error))
    worse = max(exact, wide, key=lambda each: (each.needs_maneuver, each.risk.pc or 0.0))
    if wide.needs_maneuver and (higher := worse.risk.probability) and wide.risk.probability:
        higher = replace(higher, encounter=wide.risk.probability.encounter)
        return replace(wide, risk=Risk(wide.risk.level, higher))
    return worse


def _assessed(original: Assessment, shift_s: float, moved: Encounter) -> Assessment:
    """What was wrong with the message is wrong with this too."""
    case = moved_case(original.case, shift_s, moved.primary, moved.secondary)
    fresh = assess(replace(case, orbit=None, partner=None))
    errors = [each for each in original.findings if not (each.actionable or each in fresh.findings)]
    level = Level.UNKNOWN if errors and not fresh.needs_maneuver else fresh.risk.level
    risk = Risk(level, fresh.risk.probability)
    return replace(fresh, case=case, risk=risk, findings=(*fresh.findings, *errors))
