"""From an event's threads to what a new plan must do about each.

A plan is judged on the orbit that the satellite flies without it: with every executed burn, and
with no other. So each message is first recast onto that orbit. A re-screening thereby gives a
conjunction that only the failed burn would have met, and that its successor must avoid.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from wideberth.events import Event, Message, ThreadRole
from wideberth.events.rule import RANKS
from wideberth.findings import Code, warning
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.threads import recomputed
from wideberth.pipeline.constraints.burns_in_orbit import BurnsInOrbit
from wideberth.pipeline.constraints.constraint import Constraint, Duty
from wideberth.pipeline.constraints.evidence import KnownPlan


@dataclass(frozen=True, slots=True)
class Recomputed:
    """A message with the approved burns in and any other out. It may raise its event's level."""

    original: Message
    message: Message
    assessment: Assessment


@dataclass(frozen=True, slots=True)
class Bearing:
    """What one event means for one of our satellites."""

    constraints: list[Constraint]
    recomputed: list[Recomputed]


def bearing_of(
    event: Event, assessed: Mapping[Message, Assessment], known: Mapping[int, KnownPlan]
) -> Bearing:
    """`assessed` has the messages as sent, from the satellite's side, and `known` its plans."""
    bearing = Bearing([], [])
    has_real = any(not event.is_candidate(message) for message in event.counting)
    for message in event.playing(
        ThreadRole.DECIDES, ThreadRole.COUNTS, ThreadRole.BEFORE_BURN, ThreadRole.ANSWER
    ):
        is_answer = event.roles[message] is ThreadRole.ANSWER
        if message in assessed and not (is_answer and has_real and not message.needs_maneuver):
            sent = assessed[message]
            _add(bearing, sent, BurnsInOrbit.of(event, message, sent.case, known), event)
    return bearing


def _add(bearing: Bearing, sent: Assessment, orbits: BurnsInOrbit, event: Event) -> None:
    message, role = orbits.message, event.roles[orbits.message]
    executed = [each for each in orbits.standing if each.plan.executed]
    base, is_candidate = orbits.with_only(sent, executed), event.is_candidate(message)
    has = frozenset(each.plan.id for each in orbits.has)
    duty = Duty.WHAT_IF if is_candidate or message.misdated else Duty.REAL
    if role is ThreadRole.ANSWER and not sent.needs_maneuver:
        duty = Duty.SEEN
    elif (
        is_candidate and any(not each.plan.executed for each in orbits.has) and sent.needs_maneuver
    ):
        duty = Duty.REAL if base.needs_maneuver else Duty.FAILED_ON
    made = [*_recomputed(orbits, sent, base, role, is_candidate)]
    flown = made[0].assessment if made and not is_candidate else None
    bearing.constraints.append(Constraint(duty, base, message, sent, has, is_candidate, flown))

    sure = [each for each in executed if each.plan.confirmed or each in orbits.has]
    if duty is Duty.REAL and len(sure) < len(executed):  # an unconfirmed burn is watched both ways
        unburnt = orbits.with_only(sent, sure)
        bearing.constraints.append(Constraint(Duty.SEEN, unburnt, message, sent, has, is_candidate))
    bearing.recomputed.extend(made)


def _recomputed(
    orbits: BurnsInOrbit, sent: Assessment, base: Assessment, role: ThreadRole, is_candidate: bool
) -> Iterator[Recomputed]:
    standing = orbits.standing
    if role is ThreadRole.ANSWER and sent.needs_maneuver:
        wanted, result = [each for each in standing if each.plan.executed], base
        text = "This is a re-screening's conjunction as it would be without that maneuver."
    elif not is_candidate and (orbits.lacks_by_date or set(orbits.has) != set(standing)):
        wanted, result = standing, orbits.with_only(sent, standing)
        ids = " and ".join(str(each.plan.id) for each in standing)
        text = f"These figures have the maneuver of proposal {ids} in our orbit."
        text = text if standing else "These figures leave out a maneuver that will not be flown."
    elif sent.on_own_orbit and RANKS[sent.level] > RANKS[orbits.message.level]:
        wanted, result, text = standing, sent, ""  # it was filed with a burn that has since fallen
    else:
        return
    if result is not sent:
        pc = "unknown" if sent.pc is None else f"{sent.pc:.1e}"
        note = warning(Code.RECOMPUTED, f"{text} The message as it was sent has Pc {pc}.")
        result = replace(result, findings=(*result.findings, note))
    burns = frozenset(each.plan.id for each in wanted)
    yield Recomputed(orbits.message, recomputed(orbits.message, result, burns), result)
