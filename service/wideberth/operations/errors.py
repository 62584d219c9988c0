"""Why the service cannot do what was asked."""


class NotFoundError(LookupError):
    """What was asked for does not exist."""


class ConflictError(Exception):
    """The state of a proposal does not allow what was asked. The message says why."""
