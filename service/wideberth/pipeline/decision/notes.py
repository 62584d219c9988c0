"""The findings on an event that come from the schedule and the satellite's other events."""

import math
from collections.abc import Iterator, Mapping, Sequence

from wideberth.events.burns import standing_burns_in
from wideberth.findings import OF_A_PAST_BURN, Code, Finding, error, warning
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import worst_of
from wideberth.pipeline.decision.events import AssessedEvent
from wideberth.pipeline.decision.evidence import Evidence
from wideberth.schedule import Presence, ScheduledBurn


def event_findings(
    event: AssessedEvent,
    pcs: Mapping[int, float],
    total_pc: float,
    unclear: Sequence[Evidence],
    satellite: Satellite,
    now: Epoch,
) -> Iterator[Finding]:
    """Yield an event's findings. `pcs` are the satellite's `main_contributors`."""
    yield from event.remarks
    yield from _doubted_burn_findings(event)
    for evidence in unclear:
        if evidence.burn.awaits_confirmation(now):
            yield warning(
                Code.BURN_UNCLEAR,
                f"{evidence.text} That neither confirms nor refutes burn {evidence.burn.id}.",
            )
    yield from _missing_burn_findings(event, now)
    if event.id in pcs:
        yield warning(
            Code.TOTAL_PC_HIGH,
            f"The events that are not red together give {satellite.name} a Pc of {total_pc:.1e}, "
            f"above its threshold. This is one of the {len(pcs)} that add most. "
            "Ask for a plan to clear them.",
        )
    yield from event.red_passes


def pcs_below_red(events: Sequence[AssessedEvent], now: Epoch) -> dict[int, float]:
    """Return the Pc of each future event that is not red, by its id."""
    worst = {event.id: worst_of(event.scheduled) for event in events if event.scheduled}
    return {k: e.pc for k, e in worst.items() if e.pc and e.tca > now and not e.needs_maneuver}


def main_contributors(pcs: Mapping[int, float], satellite: Satellite) -> dict[int, float]:
    """Return the Pcs that add most to the total, if the total is above the threshold.

    They are taken largest first, until they exceed the threshold and the rest are at most half of
    it.
    """
    rest, threshold = math.fsum(pcs.values()), satellite.policy.threshold
    chosen: dict[int, float] = {}
    if rest > threshold:
        for key in sorted(pcs, key=lambda key: -pcs[key]):
            if rest > threshold / 2 or math.fsum(chosen.values()) <= threshold:
                chosen[key], rest = pcs[key], rest - pcs[key]
    return chosen


def _doubted_burn_findings(event: AssessedEvent) -> Iterator[Finding]:
    tca = next(iter(event.event.roles)).tca
    for burn in (each for one in event.event.schedules.values() for each in one.before(tca)):
        if burn.dispute:
            record = f"{burn.recorded_by} recorded burn {burn.id} as {burn.state.replace('_', ' ')}"
            advice = "The event is judged both ways until a person records it again."
            yield error(Code.BURN_DISPUTED, f"{burn.dispute} But {record}. {advice}")
        elif burn.on_board:
            text = f"Burn {burn.id} is not to be flown, but is still on board."
            yield error(Code.BURN_ON_BOARD, f"{text} Take it off the satellite, and record that.")


def _missing_burn_findings(event: AssessedEvent, now: Epoch) -> Iterator[Finding]:
    """Report what the burns that a message lacks do to its event, where that may surprise."""
    real = [each for each in event.constraints if each.is_on_real_orbit and each.is_scheduled]
    if not real:
        return
    worst = max(real, key=lambda each: (each.assessment.needs_maneuver, each.assessment.pc or 0.0))
    burns = standing_burns_in(worst.message, event.event.schedules)
    versions = sum(each.message is worst.message for each in real)
    if versions == 1 and worst.assessment is worst.sent:  # its position shows that it has the burns
        return
    missing = [burn for burn, presence in burns.items() if presence is not Presence.HAS]
    is_red, was_red = worst.assessment.needs_maneuver, event.event.needs_maneuver
    past = [burn for burn in missing if burn.proposal_id and burn.end <= now]
    pc = "unknown" if worst.assessment.pc is None else f"{worst.assessment.pc:.1e}"
    if past and is_red and not worst.sent.needs_maneuver:
        plans = " and ".join(dict.fromkeys(str(burn.proposal_id) for burn in past))
        text = (
            f"{OF_A_PAST_BURN} {plans}, this event's Pc is {pc}. Ask for a new screening at once."
        )
        yield error(Code.APPROVED_PLAN_UNSAFE, text)
    is_counted = worst.message in event.event.counting or is_red
    if missing and ((past and is_counted) or (was_red and not is_red)):
        lacks, up_to = ("may lack", "up to ") if versions > 1 else ("lacks", "")
        yield warning(
            Code.MESSAGE_LACKS_BURN,
            f"Message {worst.message.message_id} {lacks} {_name_burns(missing)}, so the event "
            f"needs a new screening. On the scheduled orbit, Pc is {up_to}{pc}.",
        )


def _name_burns(burns: Sequence[ScheduledBurn]) -> str:
    return f"burn {burns[0].id}" if len(burns) == 1 else f"burns {', '.join(b.id for b in burns)}"
