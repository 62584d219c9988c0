"""By when a person must decide, so that the commands reach the satellite in time."""

from collections.abc import Iterator

from wideberth.findings import Code, Finding, warning
from wideberth.orbits.time import Epoch
from wideberth.pipeline.implement.contacts import Contact, contacts_before
from wideberth.pipeline.implement.platform import Platform

_DECIDING_S = 600.0


def deadline_for(start: Epoch, platform: Platform) -> tuple[Epoch, tuple[Contact, ...]]:
    """Return the deadline, and the passes for the upload.

    The commands are due `commanding_s` before the start. With ground stations the deadline is the
    last but one pass before that, as in QUARTZ: one is spare. When time is short a hurried plan is
    better than none, so deciding and commanding share what is left.
    """
    lead_s, wanted_s = max(start - platform.now, 0.0), platform.satellite.policy.commanding_s
    due = start - min(wanted_s, max(lead_s - _DECIDING_S, lead_s / 2))
    uplinks = contacts_before(platform.contacts, due)[-2:]
    uplinks = uplinks or contacts_before(platform.contacts, start)[:2]
    return uplinks[0].rise if uplinks else due, uplinks


def haste(
    start: Epoch, deadline: Epoch, uplinks: tuple[Contact, ...], platform: Platform
) -> Iterator[Finding]:
    policy = platform.satellite.policy
    if len(uplinks) == 1:
        text = "Only one ground pass comes before the maneuver: a failed upload has no retry."
        yield warning(Code.SINGLE_PASS, text)
    if deadline - platform.now < policy.notice_s:
        minutes = (deadline - platform.now) / 60
        text = f"Only {minutes:.0f} minutes are left to decide." if minutes >= 1 else "Act at once."
        yield warning(Code.SHORT_NOTICE, text)
    if start - deadline < policy.commanding_s - 1.0:
        yield warning(
            Code.COMMANDING_RUSHED,
            f"The deadline leaves {max(start - deadline, 0) / 60:.0f} minutes to build and send the"
            f" commands, and the policy's commanding_s asks for {policy.commanding_s / 60:.0f}.",
        )
