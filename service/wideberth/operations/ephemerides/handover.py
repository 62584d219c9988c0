"""Keeping track of which operational ephemeris the screener holds."""

from collections.abc import Collection
from datetime import datetime, timedelta

from sqlalchemy import Engine

from wideberth.events import Basis, read_name
from wideberth.formats.ephemeris.ephemeris import EphemerisFile
from wideberth.operations.proposals.transitions import put_on_record
from wideberth.schedule import NO_BURNS, REMEMBERED_S
from wideberth.store.database import lock
from wideberth.store.proposals.facts import IS_ISSUED, RETRACTION_DUE, Fact
from wideberth.store.proposals.records import plan_rows
from wideberth.store.proposals.tables import FactKind, proposals
from wideberth.store.schedule.schedules import load_schedules


def note_handover(
    engine: Engine,
    satellite: str,
    file: EphemerisFile,
    by: str,
    now: datetime,
    *,
    sure: bool = True,
    still_held: Collection[str] = (),
) -> None:
    """Record that the screener may hold a file as operational; if `sure`, no earlier one.

    A plan whose file is `still_held`, by another screener, is not taken back.
    """
    name = read_name(file.name)
    if name.basis is not Basis.OPERATIONAL:
        return
    with engine.begin() as connection:
        lock(connection, "satellite", [satellite])
        ours, label = proposals.c.satellite == satellite, name.any_label or ""
        since = now - timedelta(seconds=REMEMBERED_S)
        schedule = load_schedules(connection, [satellite], since, [label]).get(satellite, NO_BURNS)
        keys = schedule.publications[label].burns if label in schedule.publications else frozenset()
        lacking = {burn.proposal_id for burn in schedule.burns if burn.key not in keys}
        whole = [*({burn.proposal_id for burn in schedule.standing} - lacking - {None})]
        held = {name.label, *(read_name(other).label for other in still_held)} - {None}
        for plan in plan_rows(connection, ours, RETRACTION_DUE) if sure else ():
            if plan.label not in held:
                put_on_record(connection, plan, Fact(FactKind.RETRACTED, by, now, file.name))
        for plan in plan_rows(connection, proposals.c.id.in_(whole), ~IS_ISSUED):
            put_on_record(connection, plan, Fact(FactKind.ISSUED, by, now, file.name))
