"""Why the service cannot do what was asked."""


class NotFoundError(LookupError):
    """What was asked for does not exist."""


class ConflictError(Exception):
    """The state of a proposal does not allow what was asked. The message says why."""


class ChangedError(ConflictError):
    """What a person was shown is out of date. `proposal_id` is the proposal to look at now."""

    def __init__(self, message: str, proposal_id: int) -> None:
        super().__init__(message)
        self.proposal_id = proposal_id
