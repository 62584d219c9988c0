"""Lists that come a page at a time, the highest id first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, TypeVar

from fastapi import Depends, Query

from wideberth.model import Json

_MAX_PAGE = 1000
_Item = TypeVar("_Item")


@dataclass(frozen=True, slots=True)
class _Page:
    size: int
    before_id: int | None

    @property
    def to_fetch(self) -> int:
        """One more than fits, to tell whether a page follows."""
        return self.size + 1

    def json(self, found: Sequence[_Item], show: Callable[[_Item], Json]) -> Json:
        items = [show(item) for item in found[: self.size]]
        return {"items": items, "next": str(items[-1]["id"]) if len(found) > self.size else None}


async def _page(
    limit: Annotated[int, Query(ge=1)] = 100,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{0,18}$")] = None,
) -> _Page:
    return _Page(min(limit, _MAX_PAGE), int(cursor) if cursor else None)


Page = Annotated[_Page, Depends(_page)]
