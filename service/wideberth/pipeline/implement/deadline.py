"""By when a person must decide, so that the commands reach the satellite in time."""

from collections.abc import Iterator

from wideberth.findings import Code, Finding, warning
from wideberth.orbits.time import Epoch
from wideberth.pipeline.implement.contacts import LEAST_WARNING_S, Contact, contacts_before
from wideberth.pipeline.implement.platform import DECIDING_S, Platform

_RISE_ERROR_S = 10.0  # a rise moves a little when it is found again at another time


def deadline_for(start: Epoch, platform: Platform) -> tuple[Epoch, tuple[Contact, ...]]:
    """Return the deadline, and the passes for the upload.

    The commands are due at the last but one ground pass, as in QUARTZ, so that one is spare. With
    no ground stations they are due at the start. The deadline is `commanding_s` before that.

    When time is short a hurried plan is better than none. The spare pass is given up first, and
    then deciding and commanding share what is left.
    """
    wanted_s = platform.satellite.policy.commanding_s
    uplinks = contacts_before(platform.contacts, start)[-2:]
    if uplinks and uplinks[0].rise - platform.now < wanted_s + DECIDING_S:
        uplinks = uplinks[-1:]
    due = _commands_due(start, uplinks)
    lead_s = max(due - platform.now, 0.0)
    commanding_s = min(wanted_s, max(lead_s - DECIDING_S, lead_s / 2))
    least_s = min(LEAST_WARNING_S + _RISE_ERROR_S, lead_s) if uplinks else 0.0
    return due - max(commanding_s, least_s), uplinks


def _commands_due(start: Epoch, uplinks: tuple[Contact, ...]) -> Epoch:
    return uplinks[0].rise if uplinks else start


def haste(
    start: Epoch, deadline: Epoch, uplinks: tuple[Contact, ...], platform: Platform
) -> Iterator[Finding]:
    policy = platform.satellite.policy
    if len(uplinks) == 1:
        text = "Only one ground pass can take the commands: a failed upload has no retry."
        yield warning(Code.SINGLE_PASS, text)
    if deadline - platform.now < policy.notice_s:
        minutes = (deadline - platform.now) / 60
        text = f"Only {minutes:.0f} minutes are left to decide." if minutes >= 1 else "Act at once."
        yield warning(Code.SHORT_NOTICE, text)
    if (left_s := _commands_due(start, uplinks) - deadline) < policy.commanding_s - 1.0:
        yield warning(
            Code.COMMANDING_RUSHED,
            f"The deadline leaves {left_s / 60:.0f} minutes to build and send the"
            f" commands, and the policy's commanding_s asks for {policy.commanding_s / 60:.0f}.",
        )
