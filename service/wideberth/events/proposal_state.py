"""What has become of a proposal as a whole. Each of its burns also has a state of its own."""

from enum import StrEnum, auto


class ProposalState(StrEnum):
    PROPOSED = auto()
    APPROVED = auto()
    REJECTED = auto()
    SUPERSEDED = auto()
    WITHDRAWN = auto()
    EXPIRED = auto()
    EXECUTED = auto()
    CANCELLED = auto()


class Execution(StrEnum):
    """What is known of the real burn. A proposal's state says only what the clock has passed."""

    UPLINKED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()
