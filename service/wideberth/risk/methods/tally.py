"""What a sampling method found."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Tally:
    pc: float
    interval: tuple[float, float]  # at 95% confidence
    trials: int
    hits: int  # pairs that enter the sphere, once or more
    touching: int  # pairs already inside it when the window opens; they are not hits
    seed: int
    effective: float | None = None  # how many plain hits the weighted ones are worth
    too_few_effective: bool = False
