"""The orbit that a satellite will fly: a known state, with each scheduled burn exactly once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.events import Basis, Event, Message
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision.events import heard_in
from wideberth.pipeline.decision.origins import has_known_purpose
from wideberth.pipeline.decision.recast import fits_no_reading, message_corrections
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.initial_state import initial_state
from wideberth.pipeline.own_orbit.other_burns import corrected, execution_error_of
from wideberth.pipeline.own_orbit.scheduled_burns import file_corrections
from wideberth.pipeline.publish import Earlier, publish
from wideberth.pipeline.publish.flight import latest_end
from wideberth.pipeline.publish.labels import label_for
from wideberth.risk.level import Level
from wideberth.schedule import REMEMBERED_S, Correction, Schedule, ScheduledBurn


def scheduled_ephemeris(
    origins: Iterable[Craft],
    schedule: Schedule,
    maneuver: Maneuver | None = None,
    others: Iterable[Craft] = (),
) -> Ephemeris:
    """Fly from the first origin whose burns are known, and add a new maneuver if there is one.

    An ephemeris is never published on a guess: with no such origin this raises CalculationError.
    With no orbit file it also passes through `others`, the satellite in its `messages_to_join`.
    """
    craft, earlier = _start(origins, schedule, maneuver)
    if initial_state(craft).on_own_orbit:
        return publish(craft, maneuver, earlier)
    waypoints = _match_burns(others, craft, schedule, maneuver, earlier.not_in_message)
    return publish(craft, maneuver, earlier, [*waypoints])


def messages_to_join(event: Event, satellite: str) -> Iterator[Message]:
    """Yield an event's current, sound messages that have the satellite on its real orbit.

    An answer to an ephemeris of ours would only give our own prediction back.
    """
    for message in heard_in(event):
        ours = message.orbit_of(satellite)
        is_real = ours and ours.name.basis is not Basis.CANDIDATE and not ours.name.any_label
        is_doubtful = message.misdated or message.is_from_scan or message.level is Level.UNKNOWN
        if is_real and has_known_purpose(message, satellite) and not is_doubtful:
            yield message


def scheduled_label(origins: Iterable[Craft], schedule: Schedule, maneuver: Maneuver) -> str:
    """Return the label that `scheduled_ephemeris` gives, without flying it."""
    craft, earlier = _start(origins, schedule, maneuver)
    initial = initial_state(craft)
    return label_for(craft, initial, maneuver, earlier.missing_from(initial))


def _start(
    origins: Iterable[Craft], schedule: Schedule, maneuver: Maneuver | None
) -> tuple[Craft, Earlier]:
    doubt = "it has no orbit file, and no recent message gives its state"
    for craft in origins:
        since, until = craft.now - REMEMBERED_S, latest_end(craft, maneuver)
        burns = [burn for burn in schedule.burns if since < burn.start < until]
        if not burns:
            return craft, Earlier()
        if initial_state(craft).on_own_orbit:
            return craft, Earlier(not_in_orbit=_missing_from_file(craft, schedule, burns))
        later = [b for b in burns if b.start >= craft.epoch and _may_have_flown(b, craft.now)]
        try:
            if later:  # a state from before a burn cannot tell
                raise CalculationError(_names(schedule, [burn.maneuver for burn in later]))
            correction = _only(schedule, partial(message_corrections, craft), craft.now)
        except CalculationError as problem:
            doubt = f"its messages may or may not have {problem}. Upload an orbit file"
            if any(burn.is_in_doubt for burn in burns):
                doubt += ", or record what became of the burn"
            if fits_no_reading(craft, schedule):  # then no older message holds either
                break
            continue
        return _unwound(craft, correction, burns)
    raise CalculationError(doubt)


def _missing_from_file(
    craft: Craft, schedule: Schedule, burns: Sequence[ScheduledBurn]
) -> Sequence[Maneuver]:
    keys = {burn.key for burn in burns}

    def corrections(each: Schedule) -> list[Correction]:
        return file_corrections(craft, each, [burn for burn in each.burns if burn.key in keys])

    try:
        correction = _only(schedule, corrections, craft.now)
    except CalculationError as problem:
        advice = "Upload it again, and say which burns it `contains`"
        raise CalculationError(f"its orbit file may or may not have {problem}. {advice}") from None
    if correction.remove:
        raise CalculationError(
            f"its orbit file still has the maneuver of {_names(schedule, correction.remove)}, "
            "which will not be flown. Upload the orbit without it"
        )
    return sorted(correction.add, key=lambda each: each.start)


def _only(
    schedule: Schedule, corrections: Callable[[Schedule], list[Correction]], now: Epoch
) -> Correction:
    """Return the one correction that serves, whichever way a burn in doubt went.

    If there are more, raise a CalculationError that names the burns in which they differ.
    """
    first, *others = corrections(schedule)
    for burn in schedule.burns:
        if _may_have_flown(burn, now):
            others += corrections(schedule.reversing([burn]))
    differences = [each.less(first) for each in others]
    if unsure := [maneuver for each in differences for maneuver in (*each.add, *each.remove)]:
        raise CalculationError(_names(schedule, unsure))
    return first


def _may_have_flown(burn: ScheduledBurn, now: Epoch) -> bool:
    """It is disputed, or it was cancelled and still on board when its time came."""
    return burn.is_in_doubt and burn.start <= now


def _names(schedule: Schedule, maneuvers: Sequence[Maneuver]) -> str:
    ends = {each.end for each in maneuvers}
    return " and ".join(dict.fromkeys(f"burn {b.id}" for b in schedule.burns if b.end in ends))


def _unwound(
    craft: Craft, correction: Correction, burns: Sequence[ScheduledBurn]
) -> tuple[Craft, Earlier]:
    """Take the burns that are still ahead out of a state at TCA, so that they are flown in turn."""
    lacking = {each.end for each in correction.add}
    ahead = [
        burn.maneuver
        for burn in burns
        if burn.stands and burn.end not in lacking
        if burn.end > craft.now or burn.start >= craft.epoch
    ]
    held = (each for each in ahead if each.start < craft.epoch)
    unwinding = Correction(remove=(*correction.remove, *held))
    earlier = sorted((*correction.add, *ahead), key=lambda each: each.start)
    return _correct_state(craft, unwinding), Earlier(earlier)


def _match_burns(
    others: Iterable[Craft],
    origin: Craft,
    schedule: Schedule,
    maneuver: Maneuver | None,
    to_fly: Sequence[Maneuver],
) -> Iterator[Craft]:
    """Give other messages the origin's burns: all of the schedule, less those still to be flown.

    One whose burns are not known is left out. So is one whose TCA is before a burn that the
    origin's state has, since the ephemeris does not undo that burn.
    """
    ended = {burn.end for burn in schedule.standing if burn.end <= origin.now}
    held = ended - {each.end for each in to_fly}
    since, until = max([origin.now - REMEMBERED_S, *held]), latest_end(origin, maneuver)
    for other in others:
        if since < other.epoch < until and other.message is not origin.message:
            with suppress(CalculationError):
                correction = _only(schedule, partial(message_corrections, other), origin.now)
                begun = Correction(tuple(each for each in to_fly if each.start < other.epoch))
                rest = correction.less(begun)
                flown = [each for each in (*rest.add, *rest.remove) if each.end <= origin.now]
                yield _with_errors_of(flown, _correct_state(replace(other, now=origin.now), rest))


def _with_errors_of(flown: Sequence[Maneuver], craft: Craft) -> Craft:
    """One message has such a burn as it came out, the other as commanded. That is no drag."""
    body = craft.body
    if not flown or body.covariance_rtn is None:
        return craft
    error = execution_error_of(craft, craft.epoch, body.state_eme2000, flown)
    wider = body.covariance_rtn + covariance_to_rtn(body.state_eme2000, error)
    return replace(craft, body=replace(body, covariance_rtn=wider))


def _correct_state(craft: Craft, correction: Correction) -> Craft:
    state = corrected(craft, craft.epoch, craft.body.state_eme2000, correction)
    return replace(craft, body=replace(craft.body, state_eme2000=state))
