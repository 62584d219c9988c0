"""What every list has."""

from collections.abc import Sequence

from wideberth.model import model


@model
class Page:
    """Part of a list. Each list names the type of its items in a subclass."""

    items: Sequence[object]
    next: str | None
    """The `cursor` of the next page. Null on the last"""
