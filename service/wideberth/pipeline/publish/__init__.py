"""Step 5, publish: the ephemeris, with the maneuver and its covariance, to send for re-screening.

It is flown from the operator's orbit, or else from the message, under the full force model. Its
label comes back in the screener's answers, which enter step 1 like any other message.
"""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.errors import CalculationError
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.constants import EARTH_RADIUS_M
from wideberth.orbits.forces.atmosphere import CEILING_M
from wideberth.orbits.propagation.integrator import REENTRY_HEIGHT_M
from wideberth.pipeline.own_orbit.force_model import force_findings
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.states import InitialState, initial_state
from wideberth.pipeline.publish.flight import (
    find_breaks,
    fly_ephemeris,
    shortened_finding,
    time_grid_s,
)
from wideberth.pipeline.publish.waypoints import find_route


@dataclass(frozen=True, slots=True)
class MissingManeuvers:
    """The scheduled maneuvers that each source of the orbit lacks. They never lengthen the span."""

    not_in_message: Sequence[Maneuver] = ()
    not_in_orbit: Sequence[Maneuver] = ()

    def missing_from(self, initial: InitialState) -> Sequence[Maneuver]:
        return self.not_in_orbit if initial.on_own_orbit else self.not_in_message


def publish(
    satellite_state: SatelliteState,
    maneuver: Maneuver | None,
    scheduled: MissingManeuvers | None = None,
    others: Sequence[SatelliteState] = (),
) -> Ephemeris:
    """Fly the satellite over the screening span. Raises CalculationError if it cannot be flown.

    `satellite_state` is from the message that the plan was made for, or with no plan the newest.
    `others` are from the satellite's other current messages, in any order. Each must have the same
    burns in its state, and none may be an answer to our own ephemeris. They never change the label.

    With no orbit file, the coast passes through each of `others` that improves it. It passes
    through `satellite_state` too, unless another message gives half the sigma at that time.
    """
    initial, origin = initial_state(satellite_state), satellite_state.epoch.rounded(1e-3)
    now, missing = satellite_state.now, scheduled.missing_from(initial) if scheduled else ()
    # Before its start the operator's file says nothing of the burns, so a past TCA is left out.
    tca_s = max(now - origin, 0.0) if initial.on_own_orbit else 0.0
    must_cover_s = [tca_s, *((maneuver.start - origin, maneuver.end - origin) if maneuver else ())]
    # The first row comes before any maneuver that is under way, or about to be.
    must_cover_s += [min(each.start - origin, 0.0) for each in missing if each.end > now]
    grid_s = time_grid_s(satellite_state, origin, must_cover_s)
    maneuvers = [each for each in missing if each.start - origin < grid_s[-1]]
    maneuvers += [maneuver] if maneuver else []
    burns = [burn for each in maneuvers for burn in each.burns]
    route = None if initial.on_own_orbit else find_route(satellite_state, others)
    first = initial_state(route.start) if route else initial
    states, covariances = fly_ephemeris(
        satellite_state, first, route, maneuvers, grid_s + (origin - first.epoch)
    )
    in_orbit = np.isfinite(states).all(axis=1)
    times_s = grid_s[in_orbit]
    if not (len(times_s) and times_s[0] < min(must_cover_s) and max(must_cover_s) < times_s[-1]):
        raise CalculationError(
            f"the orbit falls below {REENTRY_HEIGHT_M / 1000:.0f} km too near TCA or the burn"
        )
    start, stop = origin + times_s[0], origin + times_s[-1]
    meets_air = np.linalg.norm(states[in_orbit, :3], axis=1).min() < EARTH_RADIUS_M + CEILING_M
    findings = [*initial.findings, *force_findings(satellite_state, start, stop, meets_air)]
    findings += route.findings if route else ()
    if not in_orbit.all():
        findings.append(shortened_finding(start, stop))
    satellite, body = satellite_state.satellite, satellite_state.body
    designator = satellite.international_designator or body.international_designator
    return Ephemeris(
        catalog_number=satellite.catalog_number,
        name=satellite.name,
        international_designator=None if designator == "UNKNOWN" else designator,
        operator=satellite.operator,
        mass_kg=satellite.mass_kg,
        label=label_for(satellite_state, initial, maneuver, missing),
        created=now,
        epochs=tuple(origin + time_s for time_s in times_s.tolist()),
        states_eme2000=states[in_orbit],
        covariances_eme2000=covariances[in_orbit],
        burns=maneuver.burns if maneuver else (),
        breaks=tuple(find_breaks(burns, origin, times_s, states[in_orbit])),
        comments=tuple(_ephemeris_comments(satellite_state, initial, maneuvers)),
        findings=tuple(findings),
        timeline=maneuver.sailing.timeline if maneuver and maneuver.sailing else None,
    )


def label_for(
    satellite_state: SatelliteState,
    initial: InitialState,
    maneuver: Maneuver | None,
    missing: Sequence[Maneuver],
) -> str:
    """Hash the message, the orbit and the plan, so that two candidates never share a file name."""
    kind = "coast" if maneuver is None else "sail" if maneuver.sailing else "burn"
    plan = "".join(map(_describe_in_full, [*missing, *([maneuver] if maneuver else [])]))
    if initial.on_own_orbit:
        plan += f"{initial.epoch}{initial.state_eme2000.round(3).tolist()}"
    fingerprint = satellite_state.message.fingerprint if satellite_state.message else ""
    return kind + hashlib.sha256(f"{fingerprint}{plan}".encode()).hexdigest()[:10]


def _describe_in_full(maneuver: Maneuver) -> str:
    if maneuver.sailing is None:
        return "".join(map(burn_comment, maneuver.burns))
    timeline = maneuver.sailing.timeline
    return f"{timeline.start}{timeline.normals_eme2000.round(6).tolist()}"


def _ephemeris_comments(
    satellite_state: SatelliteState, initial: InitialState, maneuvers: Sequence[Maneuver]
) -> Iterator[str]:
    if message := satellite_state.message:
        yield f"For message {message.message_id}, TCA {satellite_state.epoch.calendar()}"
    if initial.on_own_orbit and satellite_state.orbit and satellite_state.orbit.is_rough:
        yield "From an element set, so rough: good to about a kilometre, and worse by the day"
    else:
        yield f"From {'the orbit file' if initial.on_own_orbit else 'the state in the message'}"
    for maneuver in maneuvers:
        yield from map(burn_comment, maneuver.burns)
        if maneuver.sailing:
            yield f"Sail maneuver from {maneuver.start.calendar()} to {maneuver.end.calendar()}"


def burn_comment(burn: Burn) -> str:
    delta_v = " ".join(f"{component:.6f}" for component in burn.delta_v_rtn_m_s)
    return f"Burn from {burn.start.calendar()} for {burn.duration_s:.3f} s, RTN {delta_v} m/s"
