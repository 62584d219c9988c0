"""The chance that a satellite collides with anything that its messages tell of."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.propose.effect import Effect, PassRisk


class _Entry(NamedTuple):
    risk: PassRisk
    message_id: str | None  # if it is the pass that a message names
    period_s: float

    def is_of_pass(self, other: "_Entry") -> bool:
        """A scheduled burn may move a slow pass by up to half an orbit."""
        is_variant = self.message_id is not None and self.message_id == other.message_id
        return abs(self.risk.tca - other.risk.tca) < self.period_s * (0.51 if is_variant else 0.25)


def total_pc_before(effects: Mapping[Assessment, Effect]) -> float | None:
    return _total_pc({each: (each.pc, effect.others_before) for each, effect in effects.items()})


def total_pc_after(effects: Mapping[Assessment, Effect]) -> float | None:
    return _total_pc({each: (e.riskier.pc, e.others_after) for each, e in effects.items()})


def totals_by_object(
    effects: Mapping[Assessment, Effect],
) -> dict[str, tuple[float | None, float | None]]:
    """Return what each other object adds to the total Pc, before and after."""
    by_object = defaultdict[str, dict[Assessment, Effect]](dict)
    for assessment, effect in effects.items():
        by_object[object_key(assessment.case.secondary)][assessment] = effect
    return {key: (total_pc_before(each), total_pc_after(each)) for key, each in by_object.items()}


def _total_pc(risks: Mapping[Assessment, tuple[float | None, Sequence[PassRisk]]]) -> float | None:
    """Count each pass once, at its worst, however many messages, orbits and variants give it."""
    by_object = defaultdict[str, list[_Entry]](list)
    for assessment, (pc, others) in risks.items():
        case = assessment.case
        orbit_s, entries = (
            period_s(case.primary.state_eme2000),
            by_object[object_key(case.secondary)],
        )
        entries.append(_Entry(PassRisk(assessment.tca, pc), case.conjunction.message_id, orbit_s))
        entries += (_Entry(each, None, orbit_s) for each in others)
    pcs: list[float] = []
    for entries in by_object.values():
        passes: list[list[_Entry]] = []
        for entry in sorted(entries, key=lambda each: (each.message_id is None, each.risk.tca)):
            if entry.risk.pc is None:
                return None
            if same := next((one for one in passes if any(map(entry.is_of_pass, one))), None):
                same.append(entry)
            else:
                passes.append([entry])
        pcs += (max(each.risk.pc or 0.0 for each in one) for one in passes)
    return any_of(pcs)


def any_of(pcs: Iterable[float]) -> float:
    """Return the probability of any of several independent collisions."""
    return abs(math.expm1(sum(math.log1p(-pc) if pc < 1 else -math.inf for pc in pcs)))
