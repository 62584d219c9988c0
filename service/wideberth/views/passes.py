"""Which of a plan's other passes to show."""

from collections.abc import Sequence

from wideberth.results.plan import OtherPassResult


def riskiest(passes: Sequence[OtherPassResult], count: int) -> list[OtherPassResult]:
    """Return them in order of time. One whose Pc is unknown is the riskiest of all."""
    ranked = sorted(passes, key=lambda each: -1.0 if each.pc_after is None else -each.pc_after)
    return sorted(ranked[:count], key=lambda each: each.tca)
