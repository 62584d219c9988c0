"""What a collision would do, where both masses are known."""

from wideberth.pipeline.assess.assessment import Assessment
from wideberth.results.consequence import ConsequenceResult


def consequence_of(assessment: Assessment) -> ConsequenceResult | None:
    return None
