"""What a collision would do."""

from wideberth.model import model


@model
class ConsequenceResult:
    """The debris of a collision, by NASA's breakup model."""

    catastrophic: bool
    """Whether both objects would break up"""
    fragments: int
    """The number of pieces over 5 cm"""
