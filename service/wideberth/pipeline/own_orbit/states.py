"""Our satellite's state at any time: from the operator's orbit file, or else from a message."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wideberth.avoidance.displacement import next_closest_s
from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, Severity, info, warning
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.frames.rotations import covariance_from_rtn, covariance_to_rtn
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.propagator import Flight, propagate
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.propagation.uncertainty import (
    least_correlation_eigenvalue,
    pad_for_printing,
    with_assumed_velocity,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.approach import propagate_estimate_j2
from wideberth.pipeline.own_orbit.covariance import OwnOrbitTrack, covariances_from_file
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.other_burns import apply_correction
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.risk.covariance import move_to_state
from wideberth.risk.encounter import StateEstimate
from wideberth.schedule import Correction

_REACH_S = 14 * DAY_S  # an orbit or covariance from further away says little
_OLDEST_ROUGH_S = 7 * DAY_S
_IMPULSE_S = 1e-3

_ASSUMED_SIGMAS_RTN_M = (100.0, 1000.0, 100.0)
_CORRELATION_ROUNDING = 1e-4  # from printing a covariance to five or six digits

_J2_ONLY_S = 1.0  # J2 alone propagates a state this far with negligible error
_MOST_ARRIVAL_STEPS = 4


@dataclass(frozen=True, slots=True, eq=False)
class InitialState:
    """The state and covariance that an ephemeris is propagated from."""

    epoch: Epoch
    state_eme2000: Array
    covariance_eme2000: Array
    on_own_orbit: bool
    findings: tuple[Finding, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Arrival:
    """Both objects at their closest, with our satellite on the operator's orbit."""

    shift_s: float  # from the message's TCA
    primary: StateEstimate
    secondary: StateEstimate
    has_own_covariance: bool  # or else the message's, held in the satellite's RTN axes


def own_state(satellite_state: SatelliteState, epoch: Epoch) -> tuple[Array, Array | None]:
    """Return the state on the operator's orbit, and its covariance if any is near, in EME2000.

    Outside the file, the nearest state is propagated. The covariance is the one that an ephemeris
    with no maneuver has. Raises CalculationError if there is no orbit, it is too far away in time,
    or it has come down.
    """
    orbit = _require_orbit(satellite_state)
    nearest, state = orbit.state_near(epoch)
    if abs(epoch - nearest) > _REACH_S:
        raise CalculationError(
            f"the nearest state in {orbit.source} is {abs(epoch - nearest) / DAY_S:.1f} days from "
            f"{epoch}, and an orbit is carried for {_REACH_S / DAY_S:.0f} at most"
        )
    if not math.isfinite(period_s(state)):
        raise CalculationError(f"the state in {orbit.source} is not that of an Earth orbit")
    if nearest != epoch:
        flight = _fly_from_nearest(satellite_state, epoch, np.zeros(1))
        if not len(flight.states):
            raise CalculationError(f"the orbit in {orbit.source} comes down short of {epoch}")
        state = flight.states[0]
    if own_covariance(satellite_state, epoch) is None:
        return state, None
    track = OwnOrbitTrack(epoch, np.zeros(1), state[None], stated_burns(satellite_state))
    return state, pad_for_printing(covariances_from_file(satellite_state, orbit, track)[0])


def own_covariance(satellite_state: SatelliteState, epoch: Epoch) -> tuple[Epoch, Array] | None:
    """Return the nearest covariance that the file states, unless it is out of reach."""
    stated = _require_orbit(satellite_state).covariance_near(epoch)
    if stated is None or abs(stated[0] - epoch) > _REACH_S:
        return None
    return stated


def own_track(satellite_state: SatelliteState, origin: Epoch, times_s: Array) -> Array:
    """Return the states at ascending times, with NaN where the orbit has come down."""
    orbit = _require_orbit(satellite_state)
    covered = orbit.times_outside_s(origin, times_s) == 0
    states = np.full((len(times_s), 6), np.nan)
    for run in np.split(np.arange(len(times_s)), np.flatnonzero(np.diff(covered)) + 1):
        first, offsets_s = origin + times_s[run[0]], times_s[run] - times_s[run[0]]
        if covered[run[0]]:
            states[run] = orbit.states_at(origin, times_s[run])
        else:
            flight = _fly_from_nearest(satellite_state, first, offsets_s)
            states[run] = flight.states_or_nan(offsets_s + (first - flight.origin))
    return states


def stated_burns(satellite_state: SatelliteState) -> list[Burn]:
    """Return the burns that the file plans, each held in the RTN axes that it has half-way."""
    orbit = _require_orbit(satellite_state)
    burns: list[Burn] = []
    for stated in (each for each in orbit.burns if each.delta_v_m_s.any()):
        duration_s = max(stated.duration_s, _IMPULSE_S)
        middle = stated.epoch + duration_s / 2
        origin, state = orbit.state_near(middle)
        if abs(middle - origin) <= 2 * _REACH_S:
            model, times_s = force_model(satellite_state), np.array([middle - origin])
            for there in propagate(model, origin, state, times_s, thrust_of(burns, origin)).states:
                radial, transverse, normal = stated.delta_v_rtn_m_s(there)
                burns.append(Burn(middle, (radial, transverse, normal), duration_s, 0.0))
    return burns


def initial_state(satellite_state: SatelliteState) -> InitialState:
    """Take the operator's orbit at its covariance nearest TCA, or else the message's state."""
    if satellite_state.orbit is None:
        return _initial_from_message(satellite_state)
    try:
        _require_recent_if_rough(satellite_state.orbit, satellite_state.now)
        initial = _initial_from_own_orbit(satellite_state, satellite_state.orbit.source)
        warnings = [
            each for each in satellite_state.orbit.findings if each.severity is not Severity.INFO
        ]
        return replace(initial, findings=(*warnings, *initial.findings))
    except CalculationError as problem:
        if satellite_state.message is None:
            raise
        initial = _initial_from_message(satellite_state)
        reason = f"The ephemeris starts from the message's state, because {problem}."
        return replace(
            initial, findings=(warning(Code.OWN_ORBIT_UNUSABLE, reason), *initial.findings)
        )


def coasting_state(satellite_state: SatelliteState, epoch: Epoch) -> Array:
    """Return the state that an ephemeris with no maneuver has. Raises CalculationError if none."""
    initial = initial_state(satellite_state)
    if initial.on_own_orbit:
        return own_state(satellite_state, epoch)[0]
    times_s = np.array([epoch - initial.epoch])
    model = force_model(satellite_state)
    for state in propagate(model, initial.epoch, initial.state_eme2000, times_s).states:
        return np.asarray(state)
    raise CalculationError(f"the orbit comes down short of {epoch}")


def find_arrival(
    satellite_state: SatelliteState, ours: StateEstimate, theirs: StateEstimate, burns: Correction
) -> Arrival:
    """Find where the operator's orbit, corrected by `burns`, passes the message's other object.

    `ours` and `theirs` are the message's estimates at its TCA. Raises CalculationError if the
    operator's orbit does not reach that far.
    """
    shift_s = 0.0
    for steps_left in reversed(range(_MOST_ARRIVAL_STEPS)):
        state, covariance = _corrected_own_state(satellite_state, shift_s, burns)
        secondary = propagate_estimate_j2(theirs, shift_s)
        step_s = next_closest_s(state, secondary.state)
        if abs(step_s) < _J2_ONLY_S or not steps_left:
            break
        shift_s += step_s
    primary = move_to_state(propagate_estimate_j2(ours, shift_s), state)
    if has_own := covariance is not None and bool(covariance.diagonal()[:3].min() > 0):
        assert covariance is not None
        primary = StateEstimate(state, np.ascontiguousarray(covariance))
    primary = propagate_estimate_j2(primary, step_s)
    secondary = propagate_estimate_j2(secondary, step_s)
    return Arrival(shift_s + step_s, primary, secondary, has_own)


def _fly_from_nearest(satellite_state: SatelliteState, first: Epoch, offsets_s: Array) -> Flight:
    origin, state = _require_orbit(satellite_state).state_near(first)
    thrust = thrust_of(stated_burns(satellite_state), origin)
    times_s = offsets_s + (first - origin)
    return propagate(force_model(satellite_state), origin, state, times_s, thrust)


def _require_orbit(satellite_state: SatelliteState) -> KnownOrbit:
    if satellite_state.orbit is None:
        raise CalculationError(f"{satellite_state.satellite.name} has no orbit file")
    if mismatch := satellite_state.orbit_mismatch:
        raise CalculationError(mismatch)
    return satellite_state.orbit


def _require_recent_if_rough(orbit: KnownOrbit, now: Epoch) -> None:
    if orbit.is_rough and orbit.created and (age_s := now - orbit.created) > _OLDEST_ROUGH_S:
        raise CalculationError(
            f"{orbit.source} is an element set {age_s / DAY_S:.1f} days old, and one is flown "
            f"for an ephemeris until it is {_OLDEST_ROUGH_S / DAY_S:.0f}. Give a newer one"
        )


def _initial_from_message(satellite_state: SatelliteState) -> InitialState:
    state = satellite_state.body.state_eme2000
    covariance, findings = _complete_covariance(
        state, _message_covariance_rtn(satellite_state), "The message"
    )
    return InitialState(satellite_state.epoch, state, covariance, False, findings)


def _initial_from_own_orbit(satellite_state: SatelliteState, source: str) -> InitialState:
    tca = satellite_state.epoch
    state = own_state(satellite_state, tca)[0]
    if stated := own_covariance(satellite_state, tca):
        state = own_state(satellite_state, stated[0])[0]
        covariance, findings = _complete_covariance(
            state, covariance_to_rtn(state, stated[1]), source
        )
        return InitialState(stated[0], state, covariance, True, findings)
    if satellite_state.message is None:
        covariance, findings = _complete_covariance(state, None, source)
        return InitialState(tca, state, covariance, True, findings)
    covariance, findings = _complete_covariance(
        state, _message_covariance_rtn(satellite_state), "The message"
    )
    borrowed = f"{source} has no usable covariance near TCA, so the ephemeris takes the message's."
    findings = (info(Code.EPHEMERIS_COVARIANCE_ASSUMED, borrowed), *findings)
    return InitialState(tca, state, covariance, True, findings)


def _message_covariance_rtn(satellite_state: SatelliteState) -> Array | None:
    body = satellite_state.body
    return None if body.covariance_is_default else body.covariance_rtn


def _complete_covariance(
    state: Array, rtn: Array | None, source: str
) -> tuple[Array, tuple[Finding, ...]]:
    """Return a full covariance in EME2000, and what had to be assumed for it."""
    if rtn is None or not (np.diag(rtn)[:3] > 0).all():
        rtn = with_assumed_velocity(state, np.diag(np.square(_ASSUMED_SIGMAS_RTN_M)))
        sigmas = ", ".join(f"{sigma:g}" for sigma in _ASSUMED_SIGMAS_RTN_M)
        lack = f"no usable covariance, so the ephemeris assumes RTN sigmas of {sigmas} m"
    elif not (np.diag(rtn)[3:] > 0).all():
        rtn = with_assumed_velocity(state, rtn[:3, :3])
        lack = "no velocity covariance, so the ephemeris infers one from that of the position"
    elif least_correlation_eigenvalue(rtn) < -_CORRELATION_ROUNDING:
        lack = "an indefinite covariance, whose negative eigenvalues the ephemeris takes as zero"
    else:
        return covariance_from_rtn(state, rtn), ()
    finding = warning(Code.EPHEMERIS_COVARIANCE_ASSUMED, f"{source} gives our satellite {lack}.")
    return covariance_from_rtn(state, rtn), (finding,)


def _corrected_own_state(
    satellite_state: SatelliteState, shift_s: float, burns: Correction
) -> tuple[Array, Array | None]:
    epoch = satellite_state.epoch + shift_s
    state, covariance = own_state(satellite_state, epoch)
    return apply_correction(satellite_state, epoch, state, burns), covariance
