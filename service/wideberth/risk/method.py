"""The Pc methods by name, and what a caller may request of them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum


class Method(StrEnum):
    """The method that gave a Pc."""

    TWO_D = "2d"
    CURVED = "curved"
    THREE_D = "3d"
    MONTE_CARLO = "monte-carlo"
    IMPORTANCE_SAMPLING = "importance-sampling"
    UPPER_BOUND = "upper-bound"


class MethodChoice(StrEnum):
    """The method that a user may ask for."""

    AUTO = "auto"
    TWO_D = Method.TWO_D.value
    THREE_D = Method.THREE_D.value
    MONTE_CARLO = Method.MONTE_CARLO.value
    IMPORTANCE_SAMPLING = Method.IMPORTANCE_SAMPLING.value

    @property
    def samples(self) -> bool:
        """Whether the method draws random samples."""
        return self in (MethodChoice.MONTE_CARLO, MethodChoice.IMPORTANCE_SAMPLING)


@dataclass(frozen=True, slots=True)
class Sampling:
    """The settings of the Monte Carlo methods."""

    trials: int = 20_000_000  # at most
    seed: int = 0
    threads: int | None = None  # None takes every core
    progress: Callable[[float], None] | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class PcRequest:
    """How a caller wants Pc to be computed."""

    method: MethodChoice = MethodChoice.AUTO
    window_s: float | None = None  # half-width about TCA; None takes `pair.segment_s`
    sampling: Sampling = Sampling()
    least_span_s: tuple[float, float] = (0.0, 0.0)  # the segment is stretched to cover this
