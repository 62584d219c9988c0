"""Keeping track of which operational ephemeris the screener holds."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import Engine

from wideberth.events import Basis, read_name
from wideberth.formats.ephemeris.ephemeris import EphemerisFile
from wideberth.operations.proposals.transitions import put_on_record
from wideberth.store.database import lock
from wideberth.store.proposals.facts import IS_ISSUED, RETRACTION_DUE, Fact
from wideberth.store.proposals.records import plan_rows
from wideberth.store.proposals.tables import ONCE_APPROVED, FactKind, proposals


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
        ours = proposals.c.satellite == satellite
        has_it = (proposals.c.label == name.label) & proposals.c.state.in_(ONCE_APPROVED)
        taken_back = plan_rows(connection, ours, RETRACTION_DUE) if sure else []
        held = {name.label, *(read_name(other).label for other in still_held)}
        for plan in (each for each in taken_back if each.label not in held):
            put_on_record(connection, plan, Fact(FactKind.RETRACTED, by, now, file.name))
        for plan in plan_rows(connection, ours, has_it)[-1:] if name.label else ():
            if plan_rows(connection, proposals.c.id == plan.id, ~IS_ISSUED):
                put_on_record(connection, plan, Fact(FactKind.ISSUED, by, now, file.name))
