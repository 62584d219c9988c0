"""The state and covariance that an ephemeris is flown from."""

from dataclasses import dataclass, replace

import numpy as np

from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, Severity, info, warning
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.rotations import covariance_from_rtn, covariance_to_rtn
from wideberth.orbits.propagation.propagator import propagate
from wideberth.orbits.propagation.uncertainty import (
    least_correlation_eigenvalue,
    with_assumed_velocity,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.states import own_covariance, own_state

_ASSUMED_SIGMAS_RTN_M = (100.0, 1000.0, 100.0)
_ROUNDING = 1e-4  # what printing to five or six digits can do to the correlations


@dataclass(frozen=True, slots=True, eq=False)
class InitialState:
    epoch: Epoch
    state_eme2000: Array
    covariance_eme2000: Array
    on_own_orbit: bool
    findings: tuple[Finding, ...]


def initial_state(craft: Craft) -> InitialState:
    """Prefer the operator's orbit, at its covariance nearest TCA, to the message at TCA."""
    if craft.orbit is None:
        return _from_message(craft)
    try:
        initial = _from_own_orbit(craft, craft.orbit.source)
        doubts = [each for each in craft.orbit.findings if each.severity is not Severity.INFO]
        return replace(initial, findings=(*doubts, *initial.findings))
    except CalculationError as problem:
        if craft.message is None:
            raise
        initial = _from_message(craft)
        reason = f"The ephemeris starts from the message's state, because {problem}."
        return replace(
            initial, findings=(warning(Code.OWN_ORBIT_UNUSABLE, reason), *initial.findings)
        )


def coasting_state(craft: Craft, epoch: Epoch) -> Array:
    """Return the state that an ephemeris with no maneuver has. Raises CalculationError if none."""
    initial = initial_state(craft)
    if initial.on_own_orbit:
        return own_state(craft, epoch)[0]
    times_s = np.array([epoch - initial.epoch])
    for state in propagate(
        force_model(craft), initial.epoch, initial.state_eme2000, times_s
    ).states:
        return np.asarray(state)
    raise CalculationError(f"the orbit comes down short of {epoch}")


def _from_message(craft: Craft) -> InitialState:
    state = craft.body.state_eme2000
    covariance, findings = _completed(state, _message_covariance_rtn(craft), "The message")
    return InitialState(craft.epoch, state, covariance, False, findings)


def _from_own_orbit(craft: Craft, source: str) -> InitialState:
    tca = craft.epoch
    state = own_state(craft, tca)[0]
    if stated := own_covariance(craft, tca):
        state = own_state(craft, stated[0])[0]
        covariance, findings = _completed(state, covariance_to_rtn(state, stated[1]), source)
        return InitialState(stated[0], state, covariance, True, findings)
    if craft.message is None:
        covariance, findings = _completed(state, None, source)
        return InitialState(tca, state, covariance, True, findings)
    covariance, findings = _completed(state, _message_covariance_rtn(craft), "The message")
    borrowed = f"{source} has no usable covariance near TCA, so the ephemeris takes the message's."
    findings = (info(Code.EPHEMERIS_COVARIANCE_ASSUMED, borrowed), *findings)
    return InitialState(tca, state, covariance, True, findings)


def _message_covariance_rtn(craft: Craft) -> Array | None:
    return None if craft.body.covariance_is_default else craft.body.covariance_rtn


def _completed(state: Array, rtn: Array | None, source: str) -> tuple[Array, tuple[Finding, ...]]:
    """Return a full covariance in EME2000, and what had to be assumed for it."""
    if rtn is None or not (np.diag(rtn)[:3] > 0).all():
        rtn = with_assumed_velocity(state, np.diag(np.square(_ASSUMED_SIGMAS_RTN_M)))
        sigmas = ", ".join(f"{sigma:g}" for sigma in _ASSUMED_SIGMAS_RTN_M)
        lack = f"no usable covariance, so the ephemeris assumes RTN sigmas of {sigmas} m"
    elif not (np.diag(rtn)[3:] > 0).all():
        rtn = with_assumed_velocity(state, rtn[:3, :3])
        lack = "no velocity covariance, so the ephemeris infers one from that of the position"
    elif least_correlation_eigenvalue(rtn) < -_ROUNDING:
        lack = "an indefinite covariance, whose negative eigenvalues the ephemeris takes as zero"
    else:
        return covariance_from_rtn(state, rtn), ()
    finding = warning(Code.EPHEMERIS_COVARIANCE_ASSUMED, f"{source} gives our satellite {lack}.")
    return covariance_from_rtn(state, rtn), (finding,)
