"""Step 5, publish: the ephemeris, with the maneuver and its covariance, to send for re-screening.

It is flown from the operator's orbit, or else from the message, under the full force model. Its
label comes back in the screener's answers, which enter step 1 like any other message.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.constants import EARTH_RADIUS_M
from wideberth.orbits.forces.atmosphere import CEILING_M
from wideberth.orbits.propagation.integrator import REENTRY_HEIGHT_M
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_findings
from wideberth.pipeline.own_orbit.initial_state import InitialState, initial_state
from wideberth.pipeline.publish.breaks import find_breaks
from wideberth.pipeline.publish.flight import fly, shortened, time_grid_s
from wideberth.pipeline.publish.labels import comments_for, label_for
from wideberth.pipeline.publish.waypoints import find_route


@dataclass(frozen=True, slots=True)
class Earlier:
    """Maneuvers that are in the schedule, by what lacks them. They never lengthen the span."""

    not_in_message: Sequence[Maneuver] = ()
    not_in_orbit: Sequence[Maneuver] = ()

    def missing_from(self, initial: InitialState) -> Sequence[Maneuver]:
        return self.not_in_orbit if initial.on_own_orbit else self.not_in_message


def publish(
    craft: Craft,
    maneuver: Maneuver | None,
    approved: Earlier | None = None,
    others: Sequence[Craft] = (),
) -> Ephemeris:
    """Fly the satellite over the screening span. Raises CalculationError if it cannot be flown.

    `craft` is the message that the plan was made for, or with no plan the newest. `others` are the
    satellite as its other current messages give it, in any order, each with the same burns in its
    state as `craft` has. Leave out the answers to our own ephemerides. With no orbit file, the
    coast passes through each state that improves it, and through that of `craft` unless another
    message knows that time twice as well. `others` never change the label.
    """
    initial, origin = initial_state(craft), craft.epoch.rounded(1e-3)
    earlier = approved.missing_from(initial) if approved else ()
    # Before its start the operator's file says nothing of the burns, so a past TCA is left out.
    tca_s = max(craft.now - origin, 0.0) if initial.on_own_orbit else 0.0
    events_s = [tca_s, *((maneuver.start - origin, maneuver.end - origin) if maneuver else ())]
    # The first row comes before any maneuver that is under way, or about to be.
    events_s += [min(each.start - origin, 0.0) for each in earlier if each.end > craft.now]
    grid_s = time_grid_s(craft, origin, events_s)
    maneuvers = [each for each in earlier if each.start - origin < grid_s[-1]]
    maneuvers += [maneuver] if maneuver else []
    burns = [burn for each in maneuvers for burn in each.burns]
    route = None if initial.on_own_orbit else find_route(craft, others)
    first = initial_state(route.start) if route else initial
    states, covariances = fly(craft, first, route, maneuvers, grid_s + (origin - first.epoch))
    flown = np.isfinite(states).all(axis=1)
    times_s = grid_s[flown]
    if not (len(times_s) and times_s[0] < min(events_s) and max(events_s) < times_s[-1]):
        raise CalculationError(
            f"the orbit falls below {REENTRY_HEIGHT_M / 1000:.0f} km too near TCA or the burn"
        )
    start, stop = origin + times_s[0], origin + times_s[-1]
    meets_air = np.linalg.norm(states[flown, :3], axis=1).min() < EARTH_RADIUS_M + CEILING_M
    findings = [*initial.findings, *force_findings(craft, start, stop, meets_air)]
    findings += route.findings if route else ()
    if not flown.all():
        findings.append(shortened(start, stop))
    designator = craft.satellite.international_designator or craft.body.international_designator
    return Ephemeris(
        catalog_number=craft.satellite.catalog_number,
        name=craft.satellite.name,
        international_designator=None if designator == "UNKNOWN" else designator,
        operator=craft.satellite.operator,
        mass_kg=craft.satellite.mass_kg,
        label=label_for(craft, initial, maneuver, earlier),
        created=craft.now,
        epochs=tuple(origin + time_s for time_s in times_s.tolist()),
        states_eme2000=states[flown],
        covariances_eme2000=covariances[flown],
        burns=maneuver.burns if maneuver else (),
        breaks=tuple(find_breaks(burns, origin, times_s, states[flown])),
        comments=tuple(comments_for(craft, initial, maneuvers)),
        findings=tuple(findings),
        timeline=maneuver.sailing.timeline if maneuver and maneuver.sailing else None,
    )
