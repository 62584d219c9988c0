"""The orbit that a satellite will fly, from the best state that the service has of it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import Engine

from wideberth.events import Message
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.operations.circumstances import Circumstances
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision.ephemeris import messages_to_join, scheduled_ephemeris
from wideberth.pipeline.decision.origins import gives_real_orbit, rank_origins
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.publish.waypoints import OLDEST_TCA_S
from wideberth.schedule import REMEMBERED_S, Schedule
from wideberth.store.events.reviews import recent_events
from wideberth.store.events.threads import Weighed, weigh_events
from wideberth.store.messages.records import load_messages
from wideberth.store.proposals.records import latest_proposal
from wideberth.store.schedule.schedules import save_publication

_MOST_TRIED = 20  # messages, for one whose burns are known


def flown_orbit(engine: Engine, number: int, given: Circumstances) -> Ephemeris:
    """Raises CalculationError if the orbit or its burns are not known, or it cannot be flown.

    If it has just the burns of a plan's ephemeris, it has that label, so answers find the plan.
    """
    schedule = given.schedules.of(str(number))
    others = crafts_to_join(engine, str(number), given)
    ephemeris = scheduled_ephemeris(_origins(engine, number, given), schedule, others=others)
    if plan := schedule.plan_with_all(ephemeris.epochs[-1]):
        return replace(ephemeris, label=plan.label)
    return put_burns_on_record(engine, str(number), ephemeris, schedule)


def put_burns_on_record(
    engine: Engine, satellite: str, ephemeris: Ephemeris, schedule: Schedule
) -> Ephemeris:
    with engine.begin() as connection:
        save_publication(connection, satellite, ephemeris, schedule.standing)
    return ephemeris


def craft_in(
    engine: Engine, weighed: Weighed, message: Message, satellite: str, given: Circumstances
) -> Craft:
    with engine.connect() as connection:
        (stored,) = load_messages(connection, [weighed.filed[message].message_id]).values()
    return given.case(stored, satellite).craft


def crafts_to_join(engine: Engine, satellite: str, given: Circumstances) -> Iterator[Craft]:
    """Yield the satellite in each message whose state an ephemeris may pass through."""
    with engine.connect() as connection:
        since = given.now - timedelta(seconds=OLDEST_TCA_S)
        events = weigh_events(connection, recent_events(connection, satellite, since)).values()
        filed = [each.filed[m] for each in events for m in messages_to_join(each.event, satellite)]
        stored = load_messages(connection, [e.message_id for e in filed if not e.set_aside])
    for message in stored.values():
        yield given.case(message, satellite).craft


def _origins(engine: Engine, number: int, given: Circumstances) -> Iterator[Craft]:
    fleet = given.fleet
    for weighed, message in _best_messages(engine, str(number), given)[:_MOST_TRIED]:
        yield craft_in(engine, weighed, message, str(number), given)
    if orbit := fleet.orbits.get(number):
        now = Epoch.from_datetime(given.now)
        yield Craft.on_own_orbit(fleet.satellites[number], orbit, fleet.space_weather, now)


def _best_messages(
    engine: Engine, satellite: str, given: Circumstances
) -> list[tuple[Weighed, Message]]:
    now = Epoch.from_datetime(given.now)
    with engine.connect() as connection:
        since = given.now - timedelta(seconds=REMEMBERED_S)
        events = weigh_events(connection, recent_events(connection, satellite, since))
        latest = latest_proposal(connection, satellite)
    weighed = {key: each.event for key, each in events.items()}
    ranked = rank_origins(weighed, satellite, now, latest.cleared if latest else ())
    return [(events[key], each) for key, each in ranked if not events[key].filed[each].set_aside]


def is_of_real_orbit(weighed: Weighed, message: Message, satellite: str) -> bool:
    return gives_real_orbit(message, satellite) and not weighed.filed[message].set_aside
