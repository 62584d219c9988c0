"""The message's state of our satellite against the operator's own orbit."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, product

import numpy as np

from wideberth.errors import CalculationError
from wideberth.events import Basis, read_name
from wideberth.findings import Code, Finding, error, info, warning
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.two_body import curvilinear_difference
from wideberth.pipeline.case import Case
from wideberth.pipeline.check.orbit_fit import usable_covariance_rtn
from wideberth.pipeline.own_orbit.ownership import KnownState
from wideberth.pipeline.own_orbit.scheduled_burns import (
    file_corrections,
    file_tracked_until,
    message_record,
)
from wideberth.schedule import corrections_for

_DISAGREES_SIGMAS = 4.0  # chance alone exceeds this once in a thousand, in three dimensions
_A_SECOND_M = 3e3  # what even a high orbit flies in a second
_MODEL_ERROR_M = 1.0  # our frames and interpolation, on each axis
_ALONG_SHARE, _ACROSS_SHARE = 0.01, 3e-4  # model error, as shares of a burn's displacement


@dataclass(frozen=True, slots=True, eq=False)
class OrbitComparison:
    """How far the operator's orbit is from the message's state at TCA."""

    difference_rtn_m: Array  # the operator's position less the message's, along the curved orbit
    distance_m: float
    sigmas: float | None  # by the sum of the covariances, where there is any

    @property
    def agrees(self) -> bool:
        return self.sigmas is not None and self.sigmas <= _DISAGREES_SIGMAS


def compare_own_orbit(case: Case) -> tuple[OrbitComparison | None, tuple[Finding, ...]]:
    """Compare the message's state with the operator's orbit, if there is a usable one."""
    if case.orbit is None:
        return _compare_rough_orbit(case, case.rough_orbit) if case.rough_orbit else (None, ())
    if mismatch := case.satellite_state.orbit_mismatch:
        return None, (error(Code.OWN_ORBIT_UNUSABLE, f"Our own orbit is not used: {mismatch}."),)
    comparison, findings = _compare_and_report(case, case.orbit.source)
    file_findings = case.orbit.findings_for(case.satellite.catalog_number)
    return comparison, (*(_add_distance(each, comparison) for each in file_findings), *findings)


def _compare_rough_orbit(
    case: Case, orbit: KnownOrbit
) -> tuple[OrbitComparison | None, tuple[Finding, ...]]:
    """Say how far an element set is from the message. It is too rough to doubt the message by."""
    from wideberth.pipeline.own_orbit.states import own_state  # it brings in the force model

    tca, comparison = case.conjunction.tca, None
    text = "Here the message's state is used"
    if orbit.covers(tca):
        with suppress(CalculationError):  # it is another object's, by its designator
            own = own_state(replace(case.satellite_state, orbit=orbit), tca)
            comparison = _compare_state(case, *own)
            text += f", from which it is {comparison.distance_m:,.0f} m at TCA"
    else:
        text += f", and it is flown only from {orbit.start.iso(0)} to {orbit.stop.iso(0)}"
    if comparison and not comparison.agrees:
        comparison, text = None, f"{text}. It may be stale, or lack a burn"
    return comparison, tuple(
        replace(each, message=f"{each.message} {text}.")
        if each.code is Code.OWN_ORBIT_ROUGH
        else each
        for each in orbit.findings
    )


def _add_distance(finding: Finding, comparison: OrbitComparison | None) -> Finding:
    if comparison is None or finding.code is not Code.OWN_COVARIANCE_IMPLAUSIBLE:
        return finding
    distance = f"{comparison.distance_m:,.1f} m"
    text = f"The orbit is {distance} from the message's at TCA, and takes the message's covariance."
    return replace(finding, message=f"{finding.message} {text}")


def _compare_and_report(
    case: Case, own_source: str
) -> tuple[OrbitComparison | None, tuple[Finding, ...]]:
    """Take the first alternative that agrees with the message, or else the first of all."""
    name = read_name(case.primary.ephemeris_name)
    text = "The message is about a candidate orbit, so it need not agree with our own."
    candidate_note = (info(Code.OWN_ORBIT_UNUSABLE, text),)
    if name.label and case.sent_orbit is None:
        return None, candidate_note
    try:
        alternatives = _compare_alternatives(case, own_source)
        first = next(alternatives)
        comparison, source = next((e for e in chain([first], alternatives) if e[0].agrees), first)
    except CalculationError as problem:
        text = f"The message was not compared with our own orbit: {problem}."
        return None, (warning(Code.OWN_ORBIT_UNUSABLE, text),)
    is_what_if = name.basis is Basis.CANDIDATE and not name.any_label
    if is_what_if:
        return comparison, candidate_note
    finding = _agreement_finding(comparison, source)
    if finding.code is Code.OWN_ORBIT_DISAGREES and comparison.distance_m > _A_SECOND_M:
        finding = replace(finding, message=finding.message + _describe_time_shift(case))
    return comparison, (finding,)


def _describe_time_shift(case: Case) -> str:
    """Return a sentence if the operator's orbit would agree in another time scale, else nothing."""
    from wideberth.pipeline.own_orbit.states import own_state
    from wideberth.pipeline.own_orbit.time_scale import NO_SHIFT, find_time_shift

    known = KnownState.in_message(case.conjunction, case.primary)
    with suppress(CalculationError):
        state = own_state(case.satellite_state, known.epoch)[0]
        for is_earth_fixed in (True, False):
            if (shift := find_time_shift(state, 0.0, known, is_earth_fixed)) and shift != NO_SHIFT:
                return f" The times of our orbit seem {shift}."
    return ""


def _compare_alternatives(case: Case, source: str) -> Iterator[tuple[OrbitComparison, str]]:
    """Yield a comparison, with its source, for each orbit that the message may rest on.

    Two orbits that differ only by a scheduled burn do not disagree.
    """
    # These bring in the whole force model.
    from wideberth.pipeline.own_orbit.other_burns import apply_correction, execution_error_of
    from wideberth.pipeline.own_orbit.states import own_state

    satellite_state, schedule, tca = case.satellite_state, case.schedule, case.conjunction.tca
    if case.sent_orbit:
        sent = own_state(replace(satellite_state, orbit=case.sent_orbit), tca)
        yield _compare_state(case, *sent), case.sent_orbit.source
        if read_name(case.primary.ephemeris_name).basis is Basis.CANDIDATE:
            return
    state, covariance = own_state(satellite_state, tca)
    if burns := schedule.before(tca):
        record = message_record(satellite_state, schedule)
        tracked = file_tracked_until(satellite_state, schedule)
        flown = [
            b.maneuver for b in burns if b.stands and tracked < b.end and b.start < record.made
        ]
        widened = execution_error_of(
            satellite_state, tca, state, flown if record.is_catalog else ()
        )
        widened = widened if covariance is None else covariance + widened
        message_corrections = corrections_for(record, burns)
        of_file = file_corrections(satellite_state, schedule, burns)
        for ours, theirs in product(of_file, message_corrections):
            moved = apply_correction(satellite_state, tca, state, difference := ours.less(theirs))
            description = f"{source}, allowing for the scheduled burns" if difference else source
            model_error = _burn_model_covariance(moved - state)
            yield _compare_state(case, moved, widened + model_error), description
    yield _compare_state(case, state, covariance), source  # the record of a burn may be wrong


def _burn_model_covariance(change: Array) -> Array:
    """Return the covariance of the J2 model's error in the change that burns make to a state."""
    along, across_m = _ALONG_SHARE * change, _ACROSS_SHARE * math.hypot(*change[:3])
    return np.outer(along, along) + np.diag([across_m**2] * 3 + [0.0] * 3)


def _compare_state(case: Case, state: Array, covariance: Array | None) -> OrbitComparison:
    theirs = case.primary.state_eme2000
    difference = rtn_axes(theirs) @ curvilinear_difference(state, theirs)[:3]
    ours_rtn = None if covariance is None else covariance_to_rtn(state, covariance)
    known = [c[:3, :3] for c in (usable_covariance_rtn(case.primary), ours_rtn) if c is not None]
    distance_m = math.dist(state[:3], theirs[:3])
    sigmas = _mahalanobis_distance(difference, known) if known else None
    return OrbitComparison(difference, distance_m, sigmas)


def _mahalanobis_distance(difference: Array, covariances: list[Array]) -> float:
    variances, axes = np.linalg.eigh(np.sum(covariances, axis=0))
    return math.sqrt(np.sum((difference @ axes) ** 2 / (variances.clip(0) + _MODEL_ERROR_M**2)))


def _agreement_finding(comparison: OrbitComparison, source: str) -> Finding:
    text = f"Our own orbit ({source}) is {comparison.distance_m:.1f} m from the message's at TCA"
    if comparison.sigmas is None:
        return warning(Code.OWN_ORBIT_UNUSABLE, f"{text}; neither has a covariance to judge by.")
    text += f", {comparison.sigmas:.1f} sigma"
    if comparison.agrees:
        return info(Code.OWN_ORBIT_AGREES, f"{text}.")
    advice = "Only one of them can be the orbit that we fly; have our ephemeris screened."
    return error(Code.OWN_ORBIT_DISAGREES, f"{text}. {advice}")
