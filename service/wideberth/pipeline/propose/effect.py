"""What a maneuver does to one event: on each orbit that may be the real one, and on each pass."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from wideberth.avoidance.threat import Outcome, Threat


@dataclass(frozen=True, slots=True, eq=False)
class OtherPass:
    threat: Threat
    on_own_orbit: bool
    pc_before: float | None
    outcome: Outcome
    precedes_maneuver: bool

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

    @classmethod
    def of(cls, orbits: Sequence[Outcome]) -> "Effect":
        first = {field.name: getattr(orbits[0], field.name) for field in fields(Outcome)}
        first["meets_goal"] = all(each.meets_goal for each in orbits)
        return cls(**first, on_own_orbit=orbits[1] if orbits[1:] else None)

    def with_passes(self, passes: Sequence[OtherPass]) -> "Effect":
        is_clear = not any(each.is_too_risky for each in passes)
        return replace(self, passes=tuple(passes), meets_goal=self.meets_goal and is_clear)

    @property
    def riskier(self) -> Outcome:
        """Of the two orbits. An unknown Pc is the higher."""
        orbits = [self, self.on_own_orbit or self]
        return max(orbits, key=lambda each: (each.pc is None, each.pc or 0.0))

    @property
    def highest_pc(self) -> float | None:
        pc, later = self.riskier.pc, (each for each in self.passes if not each.precedes_maneuver)
        return None if pc is None else max([pc, *(each.outcome.pc or 0.0 for each in later)])
