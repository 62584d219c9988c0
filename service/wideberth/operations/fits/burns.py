"""Storing what a fit shows of the burns: evidence for the scheduled ones, alerts for the others."""

import math
from dataclasses import replace
from datetime import datetime
from itertools import product

from sqlalchemy import Connection

from wideberth.operations.proposals.execution import store_burn_changes
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision.evidence import evidence_from_fit, match_fitted_burns
from wideberth.results.orbit_fit import BurnVerdict, FittedBurnResult, OrbitFitResult
from wideberth.schedule import SERVICE, BurnState, Schedule, ScheduledBurn
from wideberth.store.fits.records import FittedBurn, load_fitted_burns, save_fitted_burn
from wideberth.store.monitoring.outbox import add_alert
from wideberth.store.schedule.burns import find_burn

_SAME_BURN_S = 3 * HOUR_S  # in a gap between fixes, a burn's time may be off by whole orbits


def store_fitted_burns(
    connection: Connection, schedule: Schedule, fit: OrbitFitResult, now: datetime
) -> None:
    """Lock the satellite first."""
    since = (Epoch.parse(fit.first_fix) - 30 * DAY_S).to_datetime()
    seen = load_fitted_burns(connection, fit.catalog_number, since)
    by_burn = {each.burn_id: each for each in seen}
    for burn, result in match_fitted_burns(schedule.burns, fit).items():
        known = by_burn.get(burn.stored_id) or FittedBurn(None, burn.stored_id, result)
        if (result.performance_sigma or math.inf) <= (known.result.performance_sigma or math.inf):
            known = replace(known, result=result)
        save_fitted_burn(
            connection, fit.catalog_number, _store_evidence(connection, burn, known, fit, now)
        )
    _store_undeclared_burns(connection, fit, [each for each in seen if each.burn_id is None])


def _store_evidence(
    connection: Connection,
    burn: ScheduledBurn,
    fitted: FittedBurn,
    fit: OrbitFitResult,
    now: datetime,
) -> FittedBurn:
    """Later fits rest on the same fixes, so they do not reopen a dispute that a person settled."""
    satellite = str(fit.catalog_number)
    # The evidence of a plan's first burn may just have cancelled its return.
    burn = find_burn(connection, satellite, burn.stored_id or 0) or burn
    evidence = evidence_from_fit(burn, fitted.result, Epoch.parse(fit.last_fix))
    changed = evidence.outcome(Epoch.from_datetime(now))
    if fitted.result.is_off_plan:
        title = f"Burn {burn.id} of {fit.name} was not as planned"
        body = f"{evidence.text} Have the satellite's ephemeris screened again."
        add_alert(connection, "burn_off_plan", f"burn {burn.stored_id} off plan", title, body)
    if changed is None or (changed.dispute and fitted.has_disputed):
        return fitted
    store_burn_changes(connection, satellite, [changed], SERVICE, evidence.text, now)
    if burn.stands and changed.state is BurnState.NOT_FLOWN and not burn.proposal_id:
        title = f"Burn {burn.id} of {fit.name} was not flown"
        body = f"{evidence.text} The events are judged without it."
        add_alert(connection, "burn_not_flown", f"burn {burn.stored_id} not flown", title, body)
    return replace(fitted, has_disputed=fitted.has_disputed or changed.dispute is not None)


def _store_undeclared_burns(
    connection: Connection, fit: OrbitFitResult, seen: list[FittedBurn]
) -> None:
    """Pair each burn with the nearest that earlier fits found, and alert on those left over."""
    found = [each for each in fit.burns if each.verdict is BurnVerdict.UNDECLARED]
    ids: dict[str, int | None] = {}
    for burn, old in sorted(product(found, seen), key=lambda p: _apart_s(p[0], p[1].result)):
        is_free = burn.epoch not in ids and old.id not in ids.values()
        if is_free and _apart_s(burn, old.result) < _SAME_BURN_S:
            ids[burn.epoch] = old.id
    for burn in found:
        row = FittedBurn(ids.get(burn.epoch), None, burn)
        key = f"undeclared burn {save_fitted_burn(connection, fit.catalog_number, row)}"
        body = (
            f"The fixes show {math.hypot(*burn.delta_v_rtn_m_s):.3g} m/s at {burn.epoch}. Events "
            "are now judged on the fitted orbit too, but a screener does not know of the burn. "
            "Add it to the schedule, and have the satellite's ephemeris screened."
        )
        title = f"{fit.name} has made a burn that is not in its schedule"
        add_alert(connection, "undeclared_burn", key, title, body)


def _apart_s(one: FittedBurnResult, other: FittedBurnResult) -> float:
    return abs(Epoch.parse(one.epoch) - Epoch.parse(other.epoch))
