"""Step 5: the ephemeris, with the maneuver and its covariance, to send for re-screening."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver, thrust_of
from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, warning
from wideberth.formats.ephemeris.aem import aem_text
from wideberth.formats.ephemeris.ephemeris import (
    SUPPORT_ROWS,
    Ephemeris,
    EphemerisFile,
    EphemerisFormat,
    Purpose,
    file_stem,
    satellite_tag,
)
from wideberth.formats.ephemeris.itc import itc_text
from wideberth.formats.ephemeris.ocm import ocm_text
from wideberth.formats.ephemeris.oem import oem_text
from wideberth.formats.ephemeris.opm import opm_text
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, EARTH_RADIUS_M, HOUR_S
from wideberth.orbits.forces.atmosphere import CEILING_M
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import KnownOrbit, Segment, StatedCovariance
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.propagation.integrator import REENTRY_HEIGHT_M
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.orbits.propagation.propagator import STRETCH_S, propagate
from wideberth.orbits.propagation.runge_kutta import dynamical_time_s
from wideberth.orbits.propagation.uncertainty import covariances_along, turns_between
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_findings, force_model
from wideberth.pipeline.own_orbit.initial_state import Anchor, find_anchor
from wideberth.pipeline.own_orbit.other_burns import thrust_rows
from wideberth.pipeline.own_orbit.states import own_track, stated_burns
from wideberth.pipeline.publish.breaks import find_seams

_DEEP_SPACE_PERIOD_S = 225 * 60.0
_SCREENING_S, _DEEP_SPACE_SCREENING_S = 7 * DAY_S, 10 * DAY_S
_MARGIN_S = HOUR_S
_LONGEST_S = 60 * DAY_S
_SPACINGS_S = (60.0, 120.0, 300.0)
_WIDEST_SPACING_RAD = 0.06
_ROWS_A_COVARIANCE = 10


@dataclass(frozen=True, slots=True)
class Earlier:
    """Maneuvers that are already approved, by what lacks them."""

    not_in_message: Sequence[Maneuver] = ()
    not_in_orbit: Sequence[Maneuver] = ()

    def missing_from(self, anchor: Anchor) -> Sequence[Maneuver]:
        return self.not_in_orbit if anchor.on_own_orbit else self.not_in_message


def publish(craft: Craft, maneuver: Maneuver | None, approved: Earlier | None = None) -> Ephemeris:
    """Fly the satellite over the screening span. Raises CalculationError if it cannot be flown."""
    anchor, origin = find_anchor(craft), craft.epoch.rounded(1e-3)
    earlier = approved.missing_from(anchor) if approved else ()
    maneuvers = [*earlier, *([maneuver] if maneuver else [])]
    burns = [burn for each in maneuvers for burn in each.burns]
    to_come = [each for each in maneuvers if each is maneuver or each.end > craft.now]
    events_s = [0.0, *(edge - origin for each in to_come for span in each.spans for edge in span)]
    grid_s = _grid_s(craft, origin, events_s)
    states, covariances = _fly(craft, anchor, maneuvers, grid_s + (origin - anchor.epoch))
    flown = np.isfinite(states).all(axis=1)
    times_s = grid_s[flown]
    if not (len(times_s) and times_s[0] < min(events_s) and max(events_s) < times_s[-1]):
        raise CalculationError(
            f"the orbit falls below {REENTRY_HEIGHT_M / 1000:.0f} km too near TCA or the burn"
        )
    start, stop = origin + times_s[0], origin + times_s[-1]
    meets_air = np.linalg.norm(states[flown, :3], axis=1).min() < EARTH_RADIUS_M + CEILING_M
    findings = [*anchor.findings, *force_findings(craft, start, stop, meets_air)]
    if not flown.all():
        findings.append(_shortened(start, stop))
    designator = craft.body.international_designator
    return Ephemeris(
        catalog_number=craft.satellite.catalog_number,
        name=craft.satellite.name,
        international_designator=None if designator == "UNKNOWN" else designator,
        operator=craft.satellite.operator,
        mass_kg=craft.satellite.mass_kg,
        label=_label(craft, anchor, maneuver, earlier),
        created=craft.now,
        epochs=tuple(origin + time_s for time_s in times_s.tolist()),
        states_eme2000=states[flown],
        covariances_eme2000=covariances[flown],
        burns=maneuver.burns if maneuver else (),
        seams=tuple(find_seams(burns, origin, times_s, states[flown])),
        comments=tuple(_comments(craft, anchor, maneuvers)),
        findings=tuple(findings),
        timeline=maneuver.sailing.timeline if maneuver and maneuver.sailing else None,
    )


def label_of(craft: Craft, maneuver: Maneuver) -> str:
    """Return the label of a plan's ephemeris, without flying it."""
    return _label(craft, find_anchor(craft), maneuver, ())


def as_known_orbit(ephemeris: Ephemeris) -> KnownOrbit:
    """Return an ephemeris as an orbit to compare with."""
    start, stop = ephemeris.epochs[0], ephemeris.epochs[-1]
    offsets_s = np.array([epoch - start for epoch in ephemeris.epochs])
    rows = slice(None, None, _ROWS_A_COVARIANCE)
    pairs = zip(ephemeris.epochs[rows], ephemeris.covariances_eme2000[rows], strict=True)
    stated = tuple(StatedCovariance(*pair, Frame.EME2000) for pair in pairs)
    segment = Segment(start, stop, start, offsets_s, ephemeris.states_eme2000, covariances=stated)
    return KnownOrbit(f"the ephemeris {ephemeris.label}, as sent", (segment,))


def ephemeris_file(
    ephemeris: Ephemeris, format: EphemerisFormat, purpose: Purpose = Purpose.SPECIAL
) -> EphemerisFile:
    name = f"{file_stem(ephemeris, purpose)}.{format.extension}"
    match format:
        case EphemerisFormat.OEM:
            return EphemerisFile(name, oem_text(ephemeris))
        case EphemerisFormat.ITC:
            return EphemerisFile(name, itc_text(ephemeris))
        case EphemerisFormat.OCM:
            return EphemerisFile(name, ocm_text(ephemeris, purpose))


def maneuver_file(ephemeris: Ephemeris) -> EphemerisFile:
    """Return the OPM of the burns or the AEM of the sail, under a name that no screener takes."""
    stem = f"{satellite_tag(ephemeris)}_{ephemeris.label}"
    if ephemeris.timeline:
        return EphemerisFile(f"{stem}.aem", aem_text(ephemeris))
    return EphemerisFile(f"{stem}.opm", opm_text(ephemeris))


def _grid_s(craft: Craft, tca: Epoch, events_s: list[float]) -> Array:
    """Return even times from TCA. TCA is one of them, so no reader has to interpolate there."""
    state = craft.body.state_eme2000
    period = period_s(state)
    if not period < _LONGEST_S:
        raise CalculationError("the satellite's state is not that of an Earth orbit")
    screening_s = _DEEP_SPACE_SCREENING_S if period > _DEEP_SPACE_PERIOD_S else _SCREENING_S
    first_s = min(craft.now - tca, min(events_s) - _MARGIN_S)
    last_s = max(craft.now - tca + screening_s, max(events_s) + _MARGIN_S)
    if last_s - first_s > _LONGEST_S:
        raise CalculationError(
            f"an ephemeris from {craft.now} that covers TCA would span "
            f"{(last_s - first_s) / DAY_S:.0f} days, and the limit is {_LONGEST_S / DAY_S:.0f}"
        )
    orbit = track_j2(state, 0.0, np.linspace(0.0, period, 1000), NO_THRUST)
    widest_s = _WIDEST_SPACING_RAD * min(map(dynamical_time_s, orbit))
    step_s = max((step for step in _SPACINGS_S if step <= widest_s), default=_SPACINGS_S[0])
    first, last = math.floor(first_s / step_s), math.ceil(last_s / step_s)
    return step_s * np.arange(first - SUPPORT_ROWS, last + SUPPORT_ROWS + 1, dtype=np.float64)


def _fly(
    craft: Craft, anchor: Anchor, maneuvers: Sequence[Maneuver], grid_s: Array
) -> tuple[Array, Array]:
    """Return states and covariances at times from the anchor, with NaN states once it is down.

    The anchor knows nothing of our burns, so they branch off the orbit that coasts through it.
    """
    origin, burns = anchor.epoch, [burn for each in maneuvers for burn in each.burns]
    stated = stated_burns(craft) if anchor.on_own_orbit else []
    kicks = _execution_errors(
        craft, burns + [burn for burn in stated if burn.epoch > origin], origin
    )
    ours = thrust_rows(craft, maneuvers, origin)
    # A maneuver from before the first row needs a time to branch off at.
    fork_s = [ours[0, 0] - 1.0] if len(ours) and ours[0, 0] <= grid_s[0] else []
    times_s = np.union1d(grid_s, [*fork_s, *(time_s for time_s, _ in kicks)])
    coast_s = times_s
    if len(ours) and not anchor.on_own_orbit:
        # A whole stretch past the fork, so that the rows before it are the no-burn file's exactly.
        coast_s = times_s[times_s < max(ours[0, 0], 0.0) + 2 * STRETCH_S]
    flight = coast = propagate(
        force_model(craft), origin, anchor.state_eme2000, coast_s, thrust_of(stated, origin)
    )
    if len(ours) and len(coast.times_s):
        flight = coast.branched(ours[0, 0], times_s, np.vstack([thrust_of(stated, origin), ours]))
    states, covariances = flight.states_or_nan(times_s), np.zeros((len(times_s), 6, 6))
    covariances[np.isin(times_s, flight.times_s)] = covariances_along(
        flight, anchor.covariance_eme2000, craft.satellite.policy.density_error, kicks
    )
    if anchor.on_own_orbit:
        # The operator knows the orbit best: our flights give only the difference and the spread.
        own, coasted = own_track(craft, origin, times_s), coast.states_or_nan(times_s)
        turns = turns_between(coasted, own)
        states = own + np.einsum("nij,nj->ni", turns, states - coasted)
        covariances = turns @ covariances @ turns.transpose(0, 2, 1)
    on_grid = np.isin(times_s, grid_s)
    return states[on_grid], covariances[on_grid]


def _execution_errors(craft: Craft, burns: list[Burn], origin: Epoch) -> list[tuple[float, Array]]:
    thruster = craft.satellite.thruster
    if thruster is None:
        return []
    return [(burn.epoch - origin, burn.error_covariance_rtn(thruster)) for burn in burns]


def _shortened(start: Epoch, stop: Epoch) -> Finding:
    return warning(
        Code.EPHEMERIS_SHORTENED,
        f"The ephemeris covers only {start} to {stop}: beyond that the orbit is below "
        f"{REENTRY_HEIGHT_M / 1000:.0f} km.",
    )


def _label(
    craft: Craft, anchor: Anchor, maneuver: Maneuver | None, earlier: Sequence[Maneuver]
) -> str:
    """Name the message, the orbit and the plan, so that two candidates never share a file name."""
    kind = "coast" if maneuver is None else "sail" if maneuver.sailing else "burn"
    plan = "".join(map(_in_full, [*earlier, *([maneuver] if maneuver else [])]))
    if anchor.on_own_orbit:
        plan += f"{anchor.epoch}{anchor.state_eme2000.round(3).tolist()}"
    fingerprint = craft.message.fingerprint if craft.message else ""
    return kind + hashlib.sha256(f"{fingerprint}{plan}".encode()).hexdigest()[:10]


def _in_full(maneuver: Maneuver) -> str:
    if maneuver.sailing is None:
        return "".join(map(_burn_comment, maneuver.burns))
    timeline = maneuver.sailing.timeline
    return f"{timeline.start}{timeline.normals_eme2000.round(6).tolist()}"


def _comments(craft: Craft, anchor: Anchor, maneuvers: Sequence[Maneuver]) -> Iterator[str]:
    if craft.message:
        yield f"For message {craft.message.message_id}, TCA {craft.epoch.calendar()}"
    yield f"From {'the orbit file' if anchor.on_own_orbit else 'the state in the message'}"
    for maneuver in maneuvers:
        yield from map(_burn_comment, maneuver.burns)
        if maneuver.sailing:
            yield f"Sail maneuver from {maneuver.start.calendar()} to {maneuver.end.calendar()}"


def _burn_comment(burn: Burn) -> str:
    delta_v = " ".join(f"{component:.6f}" for component in burn.delta_v_rtn_m_s)
    return f"Burn from {burn.start.calendar()} for {burn.duration_s:.3f} s, RTN {delta_v} m/s"
