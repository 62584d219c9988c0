"""The label and the comments that tell one ephemeris from another."""

import hashlib
from collections.abc import Iterator, Sequence

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.initial_state import InitialState, initial_state


def label_of(craft: Craft, maneuver: Maneuver) -> str:
    """Return the label of a plan's ephemeris, without flying it."""
    return label_for(craft, initial_state(craft), maneuver, ())


def label_for(
    craft: Craft, initial: InitialState, maneuver: Maneuver | None, earlier: Sequence[Maneuver]
) -> str:
    """Name the message, the orbit and the plan, so that two candidates never share a file name."""
    kind = "coast" if maneuver is None else "sail" if maneuver.sailing else "burn"
    plan = "".join(map(_in_full, [*earlier, *([maneuver] if maneuver else [])]))
    if initial.on_own_orbit:
        plan += f"{initial.epoch}{initial.state_eme2000.round(3).tolist()}"
    fingerprint = craft.message.fingerprint if craft.message else ""
    return kind + hashlib.sha256(f"{fingerprint}{plan}".encode()).hexdigest()[:10]


def _in_full(maneuver: Maneuver) -> str:
    if maneuver.sailing is None:
        return "".join(map(_burn_comment, maneuver.burns))
    timeline = maneuver.sailing.timeline
    return f"{timeline.start}{timeline.normals_eme2000.round(6).tolist()}"


def comments_for(
    craft: Craft, initial: InitialState, maneuvers: Sequence[Maneuver]
) -> Iterator[str]:
    if craft.message:
        yield f"For message {craft.message.message_id}, TCA {craft.epoch.calendar()}"
    yield f"From {'the orbit file' if initial.on_own_orbit else 'the state in the message'}"
    for maneuver in maneuvers:
        yield from map(_burn_comment, maneuver.burns)
        if maneuver.sailing:
            yield f"Sail maneuver from {maneuver.start.calendar()} to {maneuver.end.calendar()}"


def _burn_comment(burn: Burn) -> str:
    delta_v = " ".join(f"{component:.6f}" for component in burn.delta_v_rtn_m_s)
    return f"Burn from {burn.start.calendar()} for {burn.duration_s:.3f} s, RTN {delta_v} m/s"
