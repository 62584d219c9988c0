"""The figures that a person was shown, in a form that comes back with their approval."""

import hashlib
import math

from wideberth.store.reports.proposals import ProposalReport

_SAME, _NEGLIGIBLE_PC = 0.1, 1e-9  # a total drifts a little with each harmless message


def figures_digest(proposal: ProposalReport) -> str:
    plan = proposal.maneuver
    totals = (math.nan if pc is None else pc for pc in (plan.total_pc_before, plan.total_pc_after))
    rest = repr((proposal.event_ids, proposal.doubts)).encode(errors="backslashreplace")
    return "_".join((*(f"{pc:.2e}" for pc in totals), hashlib.sha256(rest).hexdigest()[:8]))


def changes_since(shown: str, proposal: ProposalReport) -> list[str]:
    """Say how a proposal differs from the one that a digest was made of."""
    try:
        *was, old = shown.split("_")
        before, after = map(float, was)
    except ValueError:
        return ["`shown` is not a proposal's `figures_digest`."]
    *present, new = figures_digest(proposal).split("_")
    changes = [
        f"The total Pc {name} the maneuver was {then:.1e}, and is now {now:.1e}.".replace(
            "nan", "unknown"
        )
        for name, then, now in zip(
            ("without", "with"), (before, after), map(float, present), strict=True
        )
        if not (
            math.isclose(then, now, rel_tol=_SAME, abs_tol=_NEGLIGIBLE_PC) or str(then) == str(now)
        )
    ]
    if old != new:
        changes.append(
            "The events that it clears, or the errors that need an override, have changed."
        )
    return changes
