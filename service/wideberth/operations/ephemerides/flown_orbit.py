"""The orbit that a satellite will fly: its best known state, with every approved burn."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import Engine

from wideberth.errors import CalculationError
from wideberth.events import Basis, Message, ThreadRole
from wideberth.events.plans import REMEMBERED_S
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.plan_book import not_in_orbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.constraints.burns_in_orbit import start_for
from wideberth.pipeline.constraints.evidence import KnownPlan, sighting_in_orbit
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.publish import Earlier, publish
from wideberth.risk.level import Level
from wideberth.store.events.reviews import recent_events
from wideberth.store.events.threads import Weighed, weigh_events
from wideberth.store.messages.records import load_messages
from wideberth.store.proposals.facts import RETRACTION_DUE, plans_where
from wideberth.store.proposals.records import latest_proposal
from wideberth.store.proposals.tables import proposals


def flown_orbit(engine: Engine, number: int, given: Circumstances) -> Ephemeris:
    """Raises CalculationError if nothing is known of the orbit, or it cannot be flown.

    It has the label of the last plan in it, so that the screener's answers find that plan.
    """
    standing, fleet = given.plans.standing(str(number)), given.fleet
    if best := _best_message(engine, str(number), given):
        craft, earlier = with_burns(engine, *best, str(number), standing, given)
    elif orbit := fleet.orbits.get(number):
        now = Epoch.from_datetime(given.now)
        craft = Craft.on_own_orbit(fleet.satellites[number], orbit, fleet.space_weather, now)
        earlier = Earlier((), not_in_orbit(engine, craft, standing))
    else:
        raise CalculationError("it has no orbit file, and no recent message gives its state")
    _refuse_cancelled_burns(engine, craft, given)
    ephemeris = publish(craft, None, earlier)
    return replace(ephemeris, label=(standing and standing[-1].plan.label) or ephemeris.label)


def with_burns(
    engine: Engine,
    weighed: Weighed,
    message: Message,
    satellite: str,
    wanted: Sequence[KnownPlan],
    given: Circumstances,
) -> tuple[Craft, Earlier]:
    """Return a message's state to fly from, and which of some maneuvers are still to be added."""
    with engine.connect() as connection:
        (stored,) = load_messages(connection, [weighed.filed[message].message_id]).values()
    case = given.case(stored, satellite)
    plans = (plan for plan in weighed.event.plans.all if plan.satellite == satellite)
    known = {plan.id: given.plans.known(plan) for plan in plans}
    craft, not_in_message = start_for(weighed.event, message, case, known, wanted)
    return craft, Earlier(not_in_message, not_in_orbit(engine, craft, wanted))


def _refuse_cancelled_burns(engine: Engine, craft: Craft, given: Circumstances) -> None:
    with engine.connect() as connection:
        ours = proposals.c.satellite == str(craft.satellite.catalog_number)
        fallen = plans_where(connection, ours, RETRACTION_DUE) if craft.orbit else []
    standing = given.plans.standing(str(craft.satellite.catalog_number))
    for plan in (each for each in fallen if not standing or standing[-1].plan.id < each.id):
        sighting = sighting_in_orbit(craft, given.plans.known(plan))
        if sighting and sighting.has_burn:
            raise CalculationError(
                f"its orbit file still has the maneuver of proposal {plan.id}, which will not be "
                "flown. Upload the orbit without it"
            )


def _best_message(
    engine: Engine, satellite: str, given: Circumstances
) -> tuple[Weighed, Message] | None:
    """Prefer tracking that has seen the burns, then the event of the last plan, then the newest."""
    now = Epoch.from_datetime(given.now)
    with engine.connect() as connection:
        since = given.now - timedelta(seconds=REMEMBERED_S)
        events = weigh_events(connection, recent_events(connection, satellite, since))
        latest = latest_proposal(connection, satellite)

    def preference(choice: tuple[int, Message]) -> tuple[object, ...]:
        event, message = events[choice[0]].event, choice[1]
        ours = message.orbit_of(satellite)
        assert ours is not None
        standing = [plan for plan in event.plans.standing if plan.satellite == satellite]
        seen = [plan for plan in standing if ours.tracked_until and ours.tracked_until >= plan.end]
        return (
            message.level is not Level.UNKNOWN and not message.misdated,
            len(seen),
            message.tca > now,
            latest is not None and choice[0] in latest.cleared,
            event.roles[message] not in (ThreadRole.SUPERSEDED, ThreadRole.LAPSED),
            ours.name.basis is Basis.OPERATIONAL,
            message.created or message.tca,
            message.fingerprint,
        )

    choices = [
        (key, message)
        for key, each in events.items()
        for message in each.event.roles
        if is_of_real_orbit(each, message, satellite)
    ]
    best = max(choices, key=preference, default=None)
    return best and (events[best[0]], best[1])


def is_of_real_orbit(weighed: Weighed, message: Message, satellite: str) -> bool:
    """An answer to a file of ours would only give our own prediction back."""
    ours = message.orbit_of(satellite)
    is_usable = not (message.recomputed or message.is_from_scan or weighed.filed[message].set_aside)
    return bool(
        ours and is_usable and ours.name.basis is not Basis.CANDIDATE and not ours.name.label
    )
