"""A state of our satellite with whole maneuvers put in, or taken out."""

from collections.abc import Iterable, Sequence

import numpy as np

from wideberth.avoidance.flight import with_other_thrust
from wideberth.avoidance.maneuver import Maneuver, thrust_of
from wideberth.avoidance.sail.course import course_of
from wideberth.avoidance.threat import execution_error
from wideberth.avoidance.timeline import Timeline
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.schedule import Correction


def reflown(
    craft: Craft,
    epoch: Epoch,
    state: Array,
    add: Sequence[Maneuver] = (),
    remove: Sequence[Maneuver] = (),
) -> Array:
    """Raises CalculationError if the profile lacks what flies a maneuver."""
    return with_other_thrust(state, *(thrust_rows(craft, each, epoch) for each in (remove, add)))


def corrected(craft: Craft, epoch: Epoch, state: Array, burns: Correction) -> Array:
    return reflown(craft, epoch, state, burns.add, burns.remove) if burns else state.copy()


def thrust_rows(craft: Craft, maneuvers: Iterable[Maneuver], origin: Epoch) -> Array:
    """Return the maneuvers' thrust in order of time, so that the first row is where it begins."""
    rows = [
        sail_thrusts(craft, each.sailing.timeline, origin, np.ones(1))[0]
        if each.sailing
        else thrust_of(each.burns, origin)
        for each in maneuvers
    ]
    table = np.vstack([NO_THRUST, *rows])
    return table[table[:, 0].argsort(kind="stable")]


def sail_thrusts(
    craft: Craft, timeline: Timeline, origin: Epoch, drag_scales: Array
) -> list[Array]:
    """Return the force of flying a timeline less that of the usual attitude, at each scale."""
    if craft.satellite.sail is None:
        raise CalculationError(f"the profile of {craft.satellite.name} has no sail")
    span = craft.epoch, timeline.start, timeline.end
    course = course_of(craft.body.state_eme2000, *span, craft.satellite, force_model(craft))
    return course.thrusts(timeline, origin, drag_scales)


def execution_error_of(
    craft: Craft, epoch: Epoch, state: Array, maneuvers: Iterable[Maneuver]
) -> Array:
    """Return the covariance that the maneuvers' errors add to a state."""
    burns = [burn for each in maneuvers for burn in each.burns if burn.start < epoch]
    thruster = craft.satellite.thruster
    return execution_error(state, epoch, burns, thruster) if thruster else np.zeros((6, 6))
