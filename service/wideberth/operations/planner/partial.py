"""Reviewing only the events that news can bear on, so that a harmless update costs little.

An event that has not changed was judged against the standing plans before, and that still holds.
The same decision runs on the others. If it would change anything, the whole review is run.
"""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection

from wideberth.findings import Code
from wideberth.operations.planner.commit import Changes
from wideberth.operations.planner.loading import Loaded, Snapshot
from wideberth.pipeline.propose.result import join_figures
from wideberth.store.events.reviews import EventToPlan
from wideberth.store.proposals.records import Link, figures_of, totals_beside


def events_at_stake(snapshot: Snapshot) -> list[EventToPlan]:
    """Return the events that have news, or that a plan or a person has to do with.

    The passes of one object count together in the total Pc, so they are judged together.
    """
    pairs = {each.pair for each in snapshot.events if not each.reviewed or each.is_pressing}
    return [each for each in snapshot.events if each.pair in pairs]


def is_partial_enough(snapshot: Snapshot) -> bool:
    """Tell whether the news may leave the proposal, or the lack of one, as it is.

    A change of the schedule or of the catalogue forgets all the reviews of the satellite. News of
    a pressing event may move the proposal's ephemeris, which must then be scanned again.
    """
    if snapshot.open:
        may_move = any(each.is_pressing and not each.reviewed for each in snapshot.events)
        is_due = snapshot.open.profile_changed or (may_move and snapshot.catalog_id is not None)
    else:
        is_due = any(each.needs_maneuver and not each.reviewed for each in snapshot.events)
    return not is_due and any(each.was_reviewed for each in snapshot.events)


def complete(
    connection: Connection, changes: Changes, loaded: Loaded, others: Sequence[EventToPlan]
) -> Changes | None:
    """Add what is stored of the other events. Return None if that calls for the whole review."""
    situation, codes = loaded.situation, {f.code for e in changes.findings.values() for f in e}
    if others and Code.APPROVED_PLAN_NEEDLESS in codes:
        return None
    if situation.adding_up.keys() & {each.id for each in others}:
        return None
    for proposal_id, links in changes.links.items() if others else ():
        if (joined := _join_links(connection, proposal_id, links, loaded, others)) is None:
            return None
        changes.links[proposal_id] = joined
    return changes


def _join_links(
    connection: Connection,
    proposal_id: int,
    links: list[Link],
    loaded: Loaded,
    others: Sequence[EventToPlan],
) -> list[Link] | None:
    totals = totals_beside(connection, proposal_id, [each.id for each in others])
    stored = figures_of(connection, proposal_id)
    if totals is None or stored is None:
        return None
    judged = {each.case.secondary.known_as for each in loaded.situation.constraints}
    joined = [
        replace(
            link, figures=join_figures(link.figures, stored, judged, totals, loaded.situation.now)
        )
        if link.figures
        else link
        for link in links
    ]
    figures = next((link.figures for link in joined if link.figures), None)
    is_rising = figures and (figures.total_pc_after or 0.0) > (figures.total_pc_before or 0.0)
    return None if is_rising else joined
