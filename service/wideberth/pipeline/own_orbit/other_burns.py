"""A state of our satellite with whole maneuvers put in, or taken out."""

from collections.abc import Iterable, Sequence

import numpy as np

from wideberth.avoidance.flight import with_other_thrust
from wideberth.avoidance.maneuver import Maneuver, thrust_of
from wideberth.avoidance.sail.nominal_track import fly_nominal_track
from wideberth.avoidance.threat import execution_error
from wideberth.avoidance.timeline import Timeline
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.schedule import Correction


def change_maneuvers(
    satellite_state: SatelliteState,
    epoch: Epoch,
    state: Array,
    add: Sequence[Maneuver] = (),
    remove: Sequence[Maneuver] = (),
) -> Array:
    """Return the state at `epoch` with some maneuvers added and others removed.

    Raises CalculationError if one steers a sail and the profile has none.
    """
    removed, added = (thrust_rows(satellite_state, each, epoch) for each in (remove, add))
    return with_other_thrust(state, removed, added)


def apply_correction(
    satellite_state: SatelliteState, epoch: Epoch, state: Array, burns: Correction
) -> Array:
    if not burns:
        return state.copy()
    return change_maneuvers(satellite_state, epoch, state, burns.add, burns.remove)


def thrust_rows(
    satellite_state: SatelliteState, maneuvers: Iterable[Maneuver], origin: Epoch
) -> Array:
    """Return the maneuvers' thrust as one table, sorted by start time."""
    rows = [
        sail_thrusts(satellite_state, each.sailing.timeline, origin, np.ones(1))[0]
        if each.sailing
        else thrust_of(each.burns, origin)
        for each in maneuvers
    ]
    table = np.vstack([NO_THRUST, *rows])
    return table[table[:, 0].argsort(kind="stable")]


def sail_thrusts(
    satellite_state: SatelliteState, timeline: Timeline, origin: Epoch, drag_scales: Array
) -> list[Array]:
    """Return the force of flying a timeline less that of the usual attitude, at each scale."""
    if satellite_state.satellite.sail is None:
        raise CalculationError(f"the profile of {satellite_state.satellite.name} has no sail")
    span = satellite_state.epoch, timeline.start, timeline.end
    state, satellite = satellite_state.body.state_eme2000, satellite_state.satellite
    course = fly_nominal_track(state, *span, satellite, force_model(satellite_state))
    return course.thrusts(timeline, origin, drag_scales)


def execution_error_of(
    satellite_state: SatelliteState, epoch: Epoch, state: Array, maneuvers: Iterable[Maneuver]
) -> Array:
    """Return the covariance that the maneuvers' errors add to a state."""
    burns = [burn for each in maneuvers for burn in each.burns if burn.start < epoch]
    thruster = satellite_state.satellite.thruster
    return execution_error(state, epoch, burns, thruster) if thruster else np.zeros((6, 6))
