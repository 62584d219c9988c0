"""The orbit that a satellite will fly: a known state, with each scheduled burn exactly once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.pipeline.decision.recast import message_corrections
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.initial_state import initial_state
from wideberth.pipeline.own_orbit.other_burns import corrected
from wideberth.pipeline.own_orbit.scheduled_burns import file_corrections
from wideberth.pipeline.publish import Earlier, publish
from wideberth.pipeline.publish.labels import label_for
from wideberth.schedule import LONGEST_SPAN_S, REMEMBERED_S, Correction, Schedule, ScheduledBurn


def scheduled_ephemeris(
    origins: Iterable[Craft], schedule: Schedule, maneuver: Maneuver | None = None
) -> Ephemeris:
    """Fly from the first origin whose burns are known, and add a new maneuver if there is one.

    An ephemeris is never published on a guess: with no such origin this raises CalculationError.
    """
    craft, earlier = _start(origins, schedule)
    return publish(craft, maneuver, earlier)


def scheduled_label(origins: Iterable[Craft], schedule: Schedule, maneuver: Maneuver) -> str:
    """Return the label that `scheduled_ephemeris` gives, without flying it."""
    craft, earlier = _start(origins, schedule)
    initial = initial_state(craft)
    return label_for(craft, initial, maneuver, earlier.missing_from(initial))


def _start(origins: Iterable[Craft], schedule: Schedule) -> tuple[Craft, Earlier]:
    doubt = "it has no orbit file, and no recent message gives its state"
    for craft in origins:
        burns = [b for b in schedule.burns if -REMEMBERED_S < b.start - craft.now < LONGEST_SPAN_S]
        if not burns:
            return craft, Earlier()
        if initial_state(craft).on_own_orbit:
            return craft, Earlier(not_in_orbit=_missing_from_file(craft, schedule, burns))
        try:
            correction = _only(schedule, lambda each, craft=craft: message_corrections(craft, each))  # type: ignore[misc]
        except CalculationError as problem:
            doubt = f"its messages may or may not have {problem}. Upload an orbit file"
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
        correction = _only(schedule, corrections)
    except CalculationError as problem:
        advice = "Upload it again, and say which burns it `contains`"
        raise CalculationError(f"its orbit file may or may not have {problem}. {advice}") from None
    if correction.remove:
        raise CalculationError(
            f"its orbit file still has the maneuver of {_names(schedule, correction.remove)}, "
            "which will not be flown. Upload the orbit without it"
        )
    return sorted(correction.add, key=lambda each: each.start)


def _only(schedule: Schedule, corrections: Callable[[Schedule], list[Correction]]) -> Correction:
    """Return the one correction that serves, whichever way a disputed burn went.

    If there are more, raise a CalculationError that names the burns in which they differ.
    """
    first, *others = corrections(schedule)
    if disputed := [burn for burn in schedule.burns if burn.dispute]:
        others += corrections(schedule.reversing(disputed))
    differences = [each.less(first) for each in others]
    if unsure := [maneuver for each in differences for maneuver in (*each.add, *each.remove)]:
        raise CalculationError(_names(schedule, unsure))
    return first


def _names(schedule: Schedule, maneuvers: Sequence[Maneuver]) -> str:
    ends = {each.end for each in maneuvers}
    return " and ".join(f"burn {burn.id}" for burn in schedule.burns if burn.end in ends)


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
    state = corrected(craft, craft.epoch, craft.body.state_eme2000, unwinding)
    earlier = sorted((*correction.add, *ahead), key=lambda each: each.start)
    return replace(craft, body=replace(craft.body, state_eme2000=state)), Earlier(earlier)
