"""How the service is doing."""

from typing import Literal

from wideberth.model import model


@model
class Status:
    """Counts of the service's work, all taken at one instant."""

    messages_stored: int
    """Messages that were read and kept"""
    messages_assessed: int
    """Those that have been assessed"""
    messages_rejected: int
    """Refusals that stand"""
    messages_set_aside: int
    """Stored messages whose assessment failed"""
    backlog: int
    """Messages and plans still to be worked"""
    proposals_waiting: int
    """Open proposals, which wait for a decision"""


@model
class HealthResult:
    """A probe's answer."""

    status: Literal["ok", "ready"]
    """`ok` if the process runs, and `ready` if its database answers and takes writes too"""
