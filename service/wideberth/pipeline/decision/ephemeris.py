"""The orbit that a satellite will fly: a chosen starting state, with each scheduled burn once."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.events import Basis, Event, Message, ThreadRole
from wideberth.events.burns import standing_burns_in
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision.events import messages_for_planning
from wideberth.pipeline.decision.recast import contradicts_schedule, message_corrections
from wideberth.pipeline.own_orbit.other_burns import apply_correction, execution_error_of
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.scheduled_burns import file_corrections
from wideberth.pipeline.own_orbit.states import initial_state
from wideberth.pipeline.publish import MissingManeuvers, label_for, publish
from wideberth.pipeline.publish.flight import latest_end
from wideberth.risk.level import Level
from wideberth.schedule import REMEMBERED_S, Correction, Presence, Schedule, ScheduledBurn


def scheduled_ephemeris(
    origins: Iterable[SatelliteState],
    schedule: Schedule,
    maneuver: Maneuver | None = None,
    others: Iterable[SatelliteState] = (),
) -> Ephemeris:
    """Fly from the first origin whose burns are known, and add a new maneuver if there is one.

    An ephemeris is never published on a guess: with no such origin this raises CalculationError.
    With no orbit file it also passes through `others`, the states from `messages_to_join`.
    """
    satellite_state, missing = _choose_origin(origins, schedule, maneuver)
    if initial_state(satellite_state).on_own_orbit:
        return publish(satellite_state, maneuver, missing)
    waypoints = _match_burns(others, satellite_state, schedule, maneuver, missing.not_in_message)
    return publish(satellite_state, maneuver, missing, [*waypoints])


def scheduled_label(
    origins: Iterable[SatelliteState], schedule: Schedule, maneuver: Maneuver
) -> str:
    """Return the label that `scheduled_ephemeris` gives, without flying it."""
    satellite_state, missing = _choose_origin(origins, schedule, maneuver)
    initial = initial_state(satellite_state)
    return label_for(satellite_state, initial, maneuver, missing.missing_from(initial))


def rank_origins(
    events: Mapping[int, Event], satellite: str, now: Epoch, last_cleared: Collection[int]
) -> list[tuple[int, Message]]:
    """Return the messages that an operational ephemeris can start from, the best first.

    Each comes with its event's id. Prefer tracking that has seen the burns, then an event of the
    last plan, then the newest. An orbit of unknown purpose may have a candidate's burn, so it is
    used only if there is no other.
    """

    def preference(choice: tuple[int, Message]) -> tuple[object, ...]:
        event_id, message = choice
        event, ours = events[event_id], message.orbit_of(satellite)
        assert ours is not None
        is_tracked = ours.name.basis is Basis.CATALOG
        burns = standing_burns_in(message, event.schedules) if is_tracked else {}
        seen = [burn.end for burn, presence in burns.items() if presence is not Presence.LACKS]
        return (
            message.level is not Level.UNKNOWN and not message.misdated,
            max((each.tai_ns for each in seen), default=0),
            message.tca > now,
            event_id in last_cleared,
            event.roles[message] not in (ThreadRole.SUPERSEDED, ThreadRole.LAPSED),
            ours.name.basis is Basis.OPERATIONAL,
            message.created or message.tca,
            message.fingerprint,
        )

    choices = [
        (key, message)
        for key, event in events.items()
        for message in event.roles
        if gives_real_orbit(message, satellite)
    ]
    known = [each for each in choices if each[1].has_known_purpose_for(satellite)]
    return sorted(known or choices, key=preference, reverse=True)


def gives_real_orbit(message: Message, satellite: str) -> bool:
    """Tell whether a message has the satellite on a real orbit, and not a candidate or our plan.

    An answer to a plan would only give our own prediction back.
    """
    ours = message.orbit_of(satellite)
    if ours is None or message.recomputed or message.is_from_scan:
        return False
    return ours.name.basis is not Basis.CANDIDATE and not ours.name.label


def messages_to_join(event: Event, satellite: str) -> Iterator[Message]:
    """Yield an event's current, sound messages that have the satellite on its real orbit.

    An answer to an ephemeris of ours would only give our own prediction back.
    """
    for message in messages_for_planning(event):
        ours = message.orbit_of(satellite)
        is_real = ours and ours.name.basis is not Basis.CANDIDATE and not ours.name.any_label
        is_doubtful = message.misdated or message.is_from_scan or message.level is Level.UNKNOWN
        if is_real and message.has_known_purpose_for(satellite) and not is_doubtful:
            yield message


def _choose_origin(
    origins: Iterable[SatelliteState], schedule: Schedule, maneuver: Maneuver | None
) -> tuple[SatelliteState, MissingManeuvers]:
    """Return the first origin whose burns are known, and the scheduled maneuvers that it lacks."""
    reason = "it has no orbit file, and no recent message gives its state"
    for origin in origins:
        since, until = origin.now - REMEMBERED_S, latest_end(origin, maneuver)
        burns = [burn for burn in schedule.burns if since < burn.start < until]
        if not burns:
            return origin, MissingManeuvers()
        if initial_state(origin).on_own_orbit:
            missing = _missing_from_file(origin, schedule, burns)
            return origin, MissingManeuvers(not_in_orbit=missing)
        later = [b for b in burns if b.start >= origin.epoch and _may_have_flown(b, origin.now)]
        try:
            if later:  # a state from before a burn cannot show whether it was flown
                raise CalculationError(_name_burns(schedule, [burn.maneuver for burn in later]))
            correction = _require_one_correction(
                schedule, partial(message_corrections, origin), origin.now
            )
        except CalculationError as problem:
            reason = f"its messages may or may not have {problem}. Upload an orbit file"
            if any(burn.is_in_doubt for burn in burns):
                reason += ", or record what became of the burn"
            if contradicts_schedule(origin, schedule):  # no older message holds either
                break
            continue
        return _remove_future_burns(origin, correction, burns)
    raise CalculationError(reason)


def _missing_from_file(
    satellite_state: SatelliteState, schedule: Schedule, burns: Sequence[ScheduledBurn]
) -> Sequence[Maneuver]:
    keys = {burn.key for burn in burns}

    def corrections(supposed: Schedule) -> list[Correction]:
        same_burns = [burn for burn in supposed.burns if burn.key in keys]
        return file_corrections(satellite_state, supposed, same_burns)

    try:
        correction = _require_one_correction(schedule, corrections, satellite_state.now)
    except CalculationError as problem:
        advice = "Upload it again, and say which burns it `contains`"
        raise CalculationError(f"its orbit file may or may not have {problem}. {advice}") from None
    if correction.remove:
        raise CalculationError(
            f"its orbit file still has the maneuver of {_name_burns(schedule, correction.remove)}, "
            "which will not be flown. Upload the orbit without it"
        )
    return sorted(correction.add, key=lambda each: each.start)


def _require_one_correction(
    schedule: Schedule, corrections: Callable[[Schedule], list[Correction]], now: Epoch
) -> Correction:
    """Return the one correction that holds, whichever way each burn in doubt went.

    If there are several, raise a CalculationError that names the burns in which they differ.
    """
    first, *others = corrections(schedule)
    for burn in schedule.burns:
        if _may_have_flown(burn, now):
            others += corrections(schedule.reversing([burn]))
    differences = [each.less(first) for each in others]
    if unsure := [maneuver for each in differences for maneuver in (*each.add, *each.remove)]:
        raise CalculationError(_name_burns(schedule, unsure))
    return first


def _may_have_flown(burn: ScheduledBurn, now: Epoch) -> bool:
    """Tell whether a burn's time has come while it is disputed, or cancelled but on board."""
    return burn.is_in_doubt and burn.start <= now


def _name_burns(schedule: Schedule, maneuvers: Sequence[Maneuver]) -> str:
    ends = {each.end for each in maneuvers}
    return " and ".join(dict.fromkeys(f"burn {b.id}" for b in schedule.burns if b.end in ends))


def _remove_future_burns(
    satellite_state: SatelliteState, correction: Correction, burns: Sequence[ScheduledBurn]
) -> tuple[SatelliteState, MissingManeuvers]:
    """Take the burns that are still ahead out of a state at TCA, so that they are flown in turn."""
    lacking = {each.end for each in correction.add}
    ahead = [
        burn.maneuver
        for burn in burns
        if burn.stands and burn.end not in lacking
        if burn.end > satellite_state.now or burn.start >= satellite_state.epoch
    ]
    held = (each for each in ahead if each.start < satellite_state.epoch)
    unwinding = Correction(remove=(*correction.remove, *held))
    missing = sorted((*correction.add, *ahead), key=lambda each: each.start)
    return _correct_state(satellite_state, unwinding), MissingManeuvers(missing)


def _match_burns(
    others: Iterable[SatelliteState],
    origin: SatelliteState,
    schedule: Schedule,
    maneuver: Maneuver | None,
    to_fly: Sequence[Maneuver],
) -> Iterator[SatelliteState]:
    """Correct other messages to the origin's burns: all of the schedule, less `to_fly`.

    A message whose burns are not known is left out. So is one whose TCA is before a burn that the
    origin's state has, since the ephemeris does not undo that burn.
    """
    ended = {burn.end for burn in schedule.standing if burn.end <= origin.now}
    held = ended - {each.end for each in to_fly}
    since, until = max([origin.now - REMEMBERED_S, *held]), latest_end(origin, maneuver)
    for other in others:
        if since < other.epoch < until and other.message is not origin.message:
            with suppress(CalculationError):
                corrections = partial(message_corrections, other)
                correction = _require_one_correction(schedule, corrections, origin.now)
                begun = Correction(tuple(each for each in to_fly if each.start < other.epoch))
                rest = correction.less(begun)
                flown = [each for each in (*rest.add, *rest.remove) if each.end <= origin.now]
                matched = _correct_state(replace(other, now=origin.now), rest)
                yield _add_execution_error(flown, matched)


def _add_execution_error(
    flown: Sequence[Maneuver], satellite_state: SatelliteState
) -> SatelliteState:
    """Widen a covariance by the execution error of past burns.

    One message has such a burn as it was flown, and the other as it was commanded. The difference
    must not be fitted as drag.
    """
    body = satellite_state.body
    if not flown or body.covariance_rtn is None:
        return satellite_state
    error = execution_error_of(satellite_state, satellite_state.epoch, body.state_eme2000, flown)
    wider = body.covariance_rtn + covariance_to_rtn(body.state_eme2000, error)
    return replace(satellite_state, body=replace(body, covariance_rtn=wider))


def _correct_state(satellite_state: SatelliteState, correction: Correction) -> SatelliteState:
    body = satellite_state.body
    state = apply_correction(satellite_state, satellite_state.epoch, body.state_eme2000, correction)
    return replace(satellite_state, body=replace(body, state_eme2000=state))
