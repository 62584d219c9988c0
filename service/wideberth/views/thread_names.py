"""What a thread and its role are called, on pages, on charts and in the printed report."""

from collections.abc import Mapping
from typing import Any

_ROLES = {
    "decides": "Decides",
    "counts": "Counts",
    "answer": "Answer to a plan",
    "candidate": "Candidate",
    "before_burn": "Before the burn",
    "lapsed": "Lapsed",
    "superseded": "Superseded",
}


def role_name(thread: Mapping[str, Any]) -> str:
    return _ROLES[thread["role"]]


def bases(thread: Mapping[str, Any]) -> str:
    """Name our satellite's orbit, and then the other object's."""
    return f"{thread['primary_basis']} against {thread['secondary_basis']}"


def what_if_name(thread: Mapping[str, Any]) -> str | None:
    """Return None for an update: a message about orbits that are meant to be flown."""
    if "candidate" not in (thread["primary_basis"], thread["secondary_basis"]):
        return None
    return _ROLES["answer" if thread["label"] else "candidate"]
