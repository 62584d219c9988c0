"""The store's times, as replies write them."""

from datetime import datetime

from wideberth.model import Time
from wideberth.orbits.time import iso


def iso_or_none(moment: datetime | None) -> Time | None:
    return None if moment is None else iso(moment)
