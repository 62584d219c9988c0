"""The operator's rules: when to act, and how far."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Annotated, TypeAlias

from annotated_types import Ge, Gt, Lt

from wideberth.orbits.constants import DAY_S, HOUR_S

Probability: TypeAlias = Annotated[float, Gt(0), Lt(1)]
Positive: TypeAlias = Annotated[float, Gt(0)]
NonNegative: TypeAlias = Annotated[float, Ge(0)]

_DEFAULT_DISTANCE = 3.0  # Gottumukkala 2025, §4.4


class DilutionRule(StrEnum):
    """How a diluted Pc is treated."""

    WARN = auto()
    MAXIMUM = auto()
    MAHALANOBIS = auto()


@dataclass(frozen=True, slots=True)
class Policy:
    """When a satellite must maneuver, and how far.

    The defaults are NASA CARA's practice. docs/reference/fleet.md explains each field.
    """

    threshold: Probability = 1e-4
    target: Probability = 3.2e-6
    watch: Probability = 1e-7
    notice_s: NonNegative = HOUR_S
    max_lead_s: Positive = DAY_S
    stale_s: Positive = DAY_S
    density_error: Annotated[float, Ge(0), Lt(1)] = 0.2
    dilution: DilutionRule = DilutionRule.WARN
    mahalanobis_distance: Positive | None = None
    radial_separation_m: Positive = 200.0
    correct_shared_density: bool = False
    return_burn: bool = False
    require_rescreening: bool = False
    require_two_people: bool = False
    commanding_s: NonNegative = HOUR_S / 2

    def __post_init__(self) -> None:
        if self.target > self.threshold:
            raise ValueError(f"target {self.target:g} is above threshold {self.threshold:g}")

    @property
    def required_distance(self) -> float:
        """The Mahalanobis distance that a maneuver must reach; zero if there is none."""
        by_rule = _DEFAULT_DISTANCE if self.dilution is DilutionRule.MAHALANOBIS else 0.0
        return self.mahalanobis_distance or by_rule
