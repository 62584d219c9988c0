"""The radii and masses of catalogued objects, as a size table gives them."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True, slots=True)
class Measure:
    """A radius in m or a mass in kg."""

    value: float
    sigma: float | None
    source: str | None  # in the table's words

    @property
    def is_default(self) -> bool:
        """NASA fills in a typical value where it knows nothing, and gives it no sigma."""
        return (self.source or "").lower() == "default"


@dataclass(frozen=True, slots=True)
class ObjectSize:
    radius_m: Measure | None = None
    mass_kg: Measure | None = None


class SizeTable(Protocol):
    @property
    def name(self) -> str: ...

    def size_of(self, catalog_number: int | None) -> ObjectSize:
        """Return what the table knows of an object, which may be nothing."""
