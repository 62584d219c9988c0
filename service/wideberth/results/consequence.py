"""What a collision would do."""

from enum import StrEnum, auto

from wideberth.model import model


class MassSource(StrEnum):
    PROFILE = auto()
    MESSAGE = auto()
    SIZE_TABLE = auto()


@model
class MassResult:
    """One object's mass, and where it came from."""

    mass_kg: float
    """In kg"""
    source: MassSource
    """The first that has one: the object's profile, the message, the size table"""
    sigma_kg: float | None = None
    """Its one-sigma error, in kg, if the size table gives one"""
    table_source: str | None = None
    """Where the size table has it from, in the table's words. `Default` is no measurement"""


@model
class ConsequenceResult:
    """The debris of a collision, by NASA's breakup model."""

    catastrophic: bool
    """Whether both objects would break up"""
    fragments: int
    """The number of pieces over 5 cm"""
    energy_j_g: float
    """The lighter object's kinetic energy per gram of the heavier, in J/g. Over 40 breaks both"""
    primary: MassResult
    """Our satellite's mass"""
    secondary: MassResult
    """The other object's"""
