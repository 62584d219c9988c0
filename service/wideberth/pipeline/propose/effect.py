"""What a maneuver does to one event: on each orbit that may be the real one, and on each pass."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from wideberth.avoidance.threat import Outcome, Threat
from wideberth.orbits.time import Epoch


class PassRisk(NamedTuple):
    tca: Epoch  # with no maneuver
    pc: float | None


@dataclass(frozen=True, slots=True, eq=False)
class OtherPass:
    threat: Threat
    on_own_orbit: bool
    pc_before: float | None
    outcome: Outcome
    precedes_maneuver: bool
    most_pc: float  # that the maneuver may leave without having worsened it

    @property
    def is_raised(self) -> bool:
        return not self.precedes_maneuver and (self.outcome.pc or 0.0) > self.most_pc

    @property
    def is_red(self) -> bool:
        """A pass whose Pc cannot be computed is told of, and does not cost the plan."""
        return self.outcome.pc is not None and not self.outcome.meets_goal

    @property
    def is_too_risky(self) -> bool:
        """Whether it counts against the maneuver."""
        return self.is_red and not self.precedes_maneuver


@dataclass(frozen=True, slots=True, eq=False)
class Effect(Outcome):
    """Its figures are of the message's orbit and pass, and `meets_goal` is of them all."""

    on_own_orbit: Outcome | None = None
    passes: tuple[OtherPass, ...] = ()
    # Each other pass that holds any risk without the maneuver, and with it.
    others_before: tuple[PassRisk, ...] = ()
    others_after: tuple[PassRisk, ...] = ()

    @classmethod
    def of(cls, orbits: Sequence[Outcome]) -> "Effect":
        first = {field.name: getattr(orbits[0], field.name) for field in fields(Outcome)}
        first["meets_goal"] = all(each.meets_goal for each in orbits)
        return cls(**first, on_own_orbit=orbits[1] if orbits[1:] else None)

    def with_passes(
        self, passes: Sequence[OtherPass], coasting: Sequence[PassRisk], start: Epoch
    ) -> "Effect":
        """Add the passes with a maneuver that has some `start`, and those with none."""
        is_clear = not any(each.is_too_risky or each.is_raised for each in passes)
        before = (PassRisk(each.threat.tca, each.pc_before) for each in passes)
        after = (PassRisk(each.threat.tca, each.outcome.pc) for each in passes)
        return replace(
            self,
            meets_goal=self.meets_goal and is_clear,
            passes=tuple(passes),
            others_before=(*coasting, *before),
            others_after=(*(each for each in coasting if each.tca < start), *after),
        )

    @property
    def riskier(self) -> Outcome:
        """Of the two orbits. An unknown Pc is the higher."""
        orbits = [self, self.on_own_orbit or self]
        return max(orbits, key=lambda each: (each.pc is None, each.pc or 0.0))

    @property
    def highest_pc(self) -> float | None:
        pc, later = self.riskier.pc, (each for each in self.passes if not each.precedes_maneuver)
        return None if pc is None else max([pc, *(each.outcome.pc or 0.0 for each in later)])
