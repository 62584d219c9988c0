"""Whole schedules: the burns, with the ephemerides of ours that messages may answer."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.time import Epoch
from wideberth.pipeline.propose.result import maneuver_of
from wideberth.schedule import Publication, Schedule, ScheduledBurn, proposed_burns
from wideberth.store.batches import among
from wideberth.store.proposals.tables import ONCE_APPROVED, RELEASED, proposals
from wideberth.store.schedule.burns import burns_where
from wideberth.store.schedule.tables import burns, publications

_PLANS = sa.select(
    *proposals.c["id", "satellite", "label", "planned_at"],
    sa.type_coerce(proposals.c.maneuver, sa.JSON)["after", "tca"].as_string().label("tca"),
    sa.case((proposals.c.state.not_in(ONCE_APPROVED), proposals.c.maneuver)).label("unapproved"),
).order_by(proposals.c.state.in_(RELEASED), proposals.c.id)  # of equal plans, the last counts


def load_schedules(
    connection: sa.Connection,
    satellites: Collection[str],
    since: datetime,
    labels: Collection[str] = (),
) -> dict[str, Schedule]:
    """Return the schedules that have a burn after some time, or an ephemeris with these labels."""
    entries = defaultdict[str, list[ScheduledBurn]](list)
    ours = among(burns.c.satellite, satellites)
    for satellite, burn in burns_where(connection, ours, burns.c.ends_at > since):
        entries[satellite].append(burn)
    ids = {burn.proposal_id for each in entries.values() for burn in each if burn.proposal_id}
    published = defaultdict[str, dict[str, Publication]](dict)
    if entries or labels:
        chosen = among(proposals.c.id, ids) | among(proposals.c.label, labels)
        plans = connection.execute(
            _PLANS.where(among(proposals.c.satellite, satellites), chosen)
        ).all()
        named = among(
            publications.c.label, {*labels, *(plan.label for plan in plans if plan.label)}
        )
        # Any message may answer one of these, and must not get its burns a second time.
        named |= publications.c.label.startswith("coast") & (publications.c.created > since)
        query = publications.select().where(among(publications.c.satellite, satellites), named)
        for row in connection.execute(query):
            created = Epoch.from_datetime(row.created)
            published[row.satellite][row.label] = Publication(
                row.label, created, frozenset(row.burns)
            )
        for plan in (each for each in plans if each.label):
            _add_plan(plan, entries[plan.satellite], published[plan.satellite])
    return {
        key: Schedule(entries[key], published[key]) for key in entries.keys() | published.keys()
    }


def _add_plan(plan: Any, entries: list[ScheduledBurn], published: dict[str, Publication]) -> None:
    """An earlier release kept no list of burns. Its plans came on top of those that had ended."""
    planned_at = Epoch.from_datetime(plan.planned_at)
    if plan.unapproved:
        entries += proposed_burns(maneuver_of(plan.unapproved), plan.id, planned_at)
    if listed := published.get(plan.label):
        keys = listed.burns
    else:
        held = (
            b for b in entries if b.proposal_id == plan.id or (b.stands and b.end <= planned_at)
        )
        keys = frozenset(burn.key for burn in held)
    published[plan.label] = Publication(
        plan.label, planned_at, keys, plan.id, Epoch.parse(plan.tca)
    )


def save_publication(
    connection: sa.Connection, satellite: str, ephemeris: Ephemeris, held: Collection[ScheduledBurn]
) -> None:
    """Keep which burns an ephemeris has, for when the screener answers it."""
    row = {"created": ephemeris.created.to_datetime(), "burns": sorted(burn.key for burn in held)}
    upsert = insert(publications).values(satellite=satellite, label=ephemeris.label, **row)
    connection.execute(
        upsert.on_conflict_do_update(index_elements=["satellite", "label"], set_=row)
    )
