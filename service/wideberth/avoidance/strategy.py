"""The kinds of avoidance maneuver that a planner can be asked for."""

from enum import StrEnum
from typing import Final, Literal, TypeAlias


class Strategy(StrEnum):
    AUTO = "auto"
    TANGENTIAL = "tangential"
    MIN_PC = "min-pc"
    MAX_MISS = "max-miss"
    MAX_DISTANCE = "max-distance"
    LOW_THRUST = "low-thrust"
    EVASIVE = "evasive"
    DRAG_SAIL = "drag-sail"
    SOLAR_SAIL = "solar-sail"


MANUAL: Final = "manual"  # an operator's own burns, which no planner can be asked for
ManeuverKind: TypeAlias = Strategy | Literal["manual"]
