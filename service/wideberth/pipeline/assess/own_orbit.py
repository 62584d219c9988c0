"""A message with the operator's orbit in place of its own. Either may be the real orbit."""

from dataclasses import replace
from typing import Any

from wideberth.events.burns import will_be_flown
from wideberth.events.rule import LEVEL_RANKS
from wideberth.findings import Code, Severity, warning
from wideberth.formats.cdm.conjunction import SpaceObject, Summary
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.pipeline.assess.assessment import Assessment, worst_of
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.case import Case
from wideberth.pipeline.identity import screened_orbit_of
from wideberth.pipeline.own_orbit.scheduled_burns import file_corrections
from wideberth.risk.encounter import StateEstimate

_ON_OWN_ORBIT = "On our own orbit"


def answers_other_plan(case: Case) -> bool:
    """Tell whether the message was screened against a plan that will not be flown."""
    ours = screened_orbit_of(case.primary)
    schedules = {ours.object_key: case.schedule}
    return bool(ours.name.label) and not will_be_flown(ours, case.conjunction.tca, schedules)


def cases_on_own_orbit(case: Case, use_our_file: bool, use_their_file: bool) -> list[Case]:
    """Return the conjunction at its own TCA, with our satellites on their operators' orbits.

    There are several cases if it is unclear which burns a file has. Raises CalculationError if a
    file cannot be propagated to TCA.
    """
    alone = replace(case, partner=None)
    moved = _cases_on_orbit_file(alone) if use_our_file else []
    if case.partner is None or not use_their_file:
        return moved
    return [
        replace(ours, partner=case.partner, **_swapped_fields(both))
        for ours in moved or [replace(alone, orbit=None)]
        for both in _cases_on_orbit_file(replace(case.partner, **_swapped_fields(ours)))
    ] or moved


def with_own_orbit(as_sent: Assessment, *alternatives: Assessment) -> Assessment:
    """Attach the worst assessment on the operator's orbit, and the warnings that only it has."""
    own = worst_of(alternatives)
    kept = [each for each in as_sent.findings if not each.message.startswith(_ON_OWN_ORBIT)]
    known_codes = {each.code for each in kept if each.severity is not Severity.INFO}
    added = [
        warning(each.code, f"{_ON_OWN_ORBIT}: {each.message}")
        for each in own.findings
        if each.severity is not Severity.INFO and each.code not in known_codes
    ]
    if LEVEL_RANKS[own.risk.level] > LEVEL_RANKS[as_sent.risk.level]:
        pc = "unknown" if own.risk.pc is None else f"{own.risk.pc:.1e}"
        text = (
            f"{_ON_OWN_ORBIT} the event is {own.risk.level}: Pc is {pc}, with a miss of "
            f"{own.miss_distance_m:,.0f} m at {own.tca.iso(0)}."
        )
        added.insert(0, warning(Code.OWN_ORBIT_DECIDES, text))
    return replace(
        as_sent, findings=(*kept, *added), on_own_orbit=own, own_orbit_alternatives=alternatives
    )


def case_with_estimates(
    case: Case,
    shift_s: float,
    ours: StateEstimate,
    theirs: StateEstimate,
    body: SpaceObject | None = None,
) -> Case:
    """Return a case with other estimates, at a shifted TCA. The sender's summary is dropped."""
    sent = case.conjunction
    primary = _body_with_estimate(body or case.primary, ours)
    secondary = _body_with_estimate(case.secondary, theirs)
    first, second = (primary, secondary) if case.primary is sent.object1 else (secondary, primary)
    summary = Summary(hard_body_radius_m=sent.summary.hard_body_radius_m)
    message = replace(sent, tca=sent.tca + shift_s, object1=first, object2=second, summary=summary)
    return replace(case, conjunction=message, primary=primary, secondary=secondary)


def _swapped_fields(case: Case) -> dict[str, Any]:
    """Return the fields of a case with the primary and the secondary exchanged."""
    return {"conjunction": case.conjunction, "primary": case.secondary, "secondary": case.primary}


def _cases_on_orbit_file(case: Case) -> list[Case]:
    """Put the primary on its orbit file, corrected in each way that may fit the schedule."""
    from wideberth.pipeline.own_orbit.states import (
        find_arrival,  # it brings in the whole force model
    )

    satellite_state, schedule = case.satellite_state, case.schedule
    estimates, cases = (estimate_of(case.primary), estimate_of(case.secondary)), []
    burns = schedule.before(satellite_state.epoch)
    for correction in file_corrections(satellite_state, schedule, burns):
        arrival, body = find_arrival(satellite_state, *estimates, correction), case.primary
        if arrival.has_own_covariance:
            body = replace(body, density=None, covariance_is_default=False)
        cases.append(
            case_with_estimates(case, arrival.shift_s, arrival.primary, arrival.secondary, body)
        )
    return cases


def _body_with_estimate(body: SpaceObject, estimate: StateEstimate) -> SpaceObject:
    covariance = body.covariance_rtn
    if estimate.covariance.any():
        covariance = covariance_to_rtn(estimate.state, estimate.covariance)
    return replace(body, state_eme2000=estimate.state, covariance_rtn=covariance)
