"""The message's state of our satellite against the operator's own orbit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, product

import numpy as np

from wideberth.errors import CalculationError
from wideberth.events import Basis, read_name
from wideberth.findings import Code, Finding, error, info, warning
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.propagation.equinoctial import curved_difference
from wideberth.pipeline.case import Case
from wideberth.pipeline.check.covariance import usable_covariance_rtn
from wideberth.pipeline.own_orbit.scheduled_burns import (
    file_corrections,
    file_made,
    message_record,
)
from wideberth.schedule import corrections_for

_DISAGREES_SIGMAS = 4.0  # chance alone exceeds this once in a thousand, in three dimensions
_MODEL_ERROR_M = 1.0  # our frames and interpolation, on each axis
_ALONG_SHARE, _ACROSS_SHARE = 0.01, 3e-4  # of the distance that burns move the satellite


@dataclass(frozen=True, slots=True, eq=False)
class OrbitComparison:
    difference_rtn_m: Array  # the operator's position less the message's, along the curved orbit
    distance_m: float
    sigmas: float | None  # by the sum of the covariances, where there is any

    @property
    def agrees(self) -> bool:
        return self.sigmas is not None and self.sigmas <= _DISAGREES_SIGMAS


def compare_own_orbit(case: Case) -> tuple[OrbitComparison | None, tuple[Finding, ...]]:
    """Compare with the orbit that the message should have, or else with one that explains it."""
    if case.orbit is None:
        return None, ()
    if mismatch := case.craft.orbit_mismatch:
        return None, (error(Code.OWN_ORBIT_UNUSABLE, f"Our own orbit is not used: {mismatch}."),)
    comparison, verdict = _judged(case, case.orbit.source)
    remarks = case.orbit.findings_for(case.satellite.catalog_number)
    return comparison, (*(_with_distance(each, comparison) for each in remarks), *verdict)


def _with_distance(finding: Finding, comparison: OrbitComparison | None) -> Finding:
    if comparison is None or finding.code is not Code.OWN_COVARIANCE_IMPLAUSIBLE:
        return finding
    distance = f"{comparison.distance_m:,.1f} m"
    text = f"The orbit is {distance} from the message's at TCA, and takes the message's covariance."
    return replace(finding, message=f"{finding.message} {text}")


def _judged(case: Case, own_source: str) -> tuple[OrbitComparison | None, tuple[Finding, ...]]:
    name = read_name(case.primary.ephemeris_name)
    text = "The message is about a candidate orbit, so it need not agree with our own."
    excused = (info(Code.OWN_ORBIT_UNUSABLE, text),)
    if name.label and case.sent_orbit is None:
        return None, excused
    try:
        compared = _comparisons(case, own_source)
        first = next(compared)
        comparison, source = next((e for e in chain([first], compared) if e[0].agrees), first)
    except CalculationError as problem:
        text = f"The message was not compared with our own orbit: {problem}."
        return None, (warning(Code.OWN_ORBIT_UNUSABLE, text),)
    is_what_if = name.basis is Basis.CANDIDATE and not name.any_label
    return comparison, excused if is_what_if else (_verdict(comparison, source),)


def _comparisons(case: Case, source: str) -> Iterator[tuple[OrbitComparison, str]]:
    """Two orbits that differ by a burn which we know of do not disagree."""
    # These bring in the whole force model.
    from wideberth.pipeline.own_orbit.other_burns import corrected, execution_error_of
    from wideberth.pipeline.own_orbit.states import own_state

    craft, schedule, tca = case.craft, case.schedule, case.conjunction.tca
    if case.sent_orbit:
        sent = own_state(replace(craft, orbit=case.sent_orbit), tca)
        yield _compared(case, *sent), case.sent_orbit.source
        if read_name(case.primary.ephemeris_name).basis is Basis.CANDIDATE:
            return
    state, covariance = own_state(craft, tca)
    if burns := schedule.before(tca):
        record, made = message_record(craft, schedule), file_made(craft, schedule)
        flown = [b.maneuver for b in burns if b.stands and made < b.end and b.start < record.made]
        spread = execution_error_of(craft, tca, state, flown if record.is_catalog else ())
        spread = spread if covariance is None else covariance + spread
        of_message = corrections_for(record, burns)
        for ours, theirs in product(file_corrections(craft, schedule, burns), of_message):
            moved = corrected(craft, tca, state, difference := ours.less(theirs))
            allowed = f"{source}, allowing for the scheduled burns" if difference else source
            yield _compared(case, moved, spread + _model_error(moved - state)), allowed
    yield _compared(case, state, covariance), source  # the record of a burn may be wrong


def _model_error(change: Array) -> Array:
    """Return the covariance of the quick model's figure for what burns do to a state."""
    along, across_m = _ALONG_SHARE * change, _ACROSS_SHARE * math.hypot(*change[:3])
    return np.outer(along, along) + np.diag([across_m**2] * 3 + [0.0] * 3)


def _compared(case: Case, state: Array, covariance: Array | None) -> OrbitComparison:
    theirs = case.primary.state_eme2000
    difference = rtn_axes(theirs) @ curved_difference(state, theirs)[:3]
    ours_rtn = None if covariance is None else covariance_to_rtn(state, covariance)
    known = [c[:3, :3] for c in (usable_covariance_rtn(case.primary), ours_rtn) if c is not None]
    distance_m = math.dist(state[:3], theirs[:3])
    return OrbitComparison(difference, distance_m, _sigmas(difference, known) if known else None)


def _sigmas(difference: Array, covariances: list[Array]) -> float:
    variances, axes = np.linalg.eigh(np.sum(covariances, axis=0))
    return math.sqrt(np.sum((difference @ axes) ** 2 / (variances.clip(0) + _MODEL_ERROR_M**2)))


def _verdict(comparison: OrbitComparison, source: str) -> Finding:
    text = f"Our own orbit ({source}) is {comparison.distance_m:.1f} m from the message's at TCA"
    if comparison.sigmas is None:
        return warning(Code.OWN_ORBIT_UNUSABLE, f"{text}; neither has a covariance to judge by.")
    text += f", {comparison.sigmas:.1f} sigma"
    if comparison.agrees:
        return info(Code.OWN_ORBIT_AGREES, f"{text}.")
    advice = "Only one of them can be the orbit that we fly; have our ephemeris screened."
    return error(Code.OWN_ORBIT_DISAGREES, f"{text}. {advice}")
