"""Lists that come a page at a time, each page after the key of the last."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, TypeVar

from fastapi import Depends, Query

from wideberth.model import model

_MAX_PAGE = 1000
_Item = TypeVar("_Item")


@dataclass(frozen=True, slots=True)
class _Paging:
    """The page that a request asks for. `last_shown` is the last key of the page before."""

    size: int
    last_shown: int | None

    @property
    def to_fetch(self) -> int:
        """One more than fits, to tell whether a page follows."""
        return self.size + 1

    def shown(self, fetched: Sequence[_Item]) -> Sequence[_Item]:
        return fetched[: self.size]

    def cursor(self, fetched_ids: Sequence[int]) -> str | None:
        """Return where the next page starts, or None if this one is the last."""
        return str(fetched_ids[self.size - 1]) if len(fetched_ids) > self.size else None


async def _paging(
    limit: Annotated[
        int, Query(ge=1, description=f"The size of the page, which is cut to {_MAX_PAGE}")
    ] = 100,
    cursor: Annotated[
        str | None, Query(pattern=r"^[0-9]{0,18}$", description="The last page's `next`")
    ] = None,
) -> _Paging:
    return _Paging(min(limit, _MAX_PAGE), int(cursor) if cursor else None)


Paging = Annotated[_Paging, Depends(_paging)]


@model
class Page:
    """Part of a list. Each list names the type of its items in a subclass."""

    items: Sequence[object]
    next: str | None
    """The `cursor` of the next page. Null on the last"""
