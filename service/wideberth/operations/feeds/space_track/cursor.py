"""How far Space-Track's CDMs have been read."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True, slots=True)
class Cursor:
    """It goes by CDM_ID, since messages are inserted hours after their creation date."""

    reached: int = 0  # by a poll of all CDMs; an urgent one skips others' and so cannot move it
    taken: frozenset[int] = frozenset()  # the ids that a poll can meet again

    @classmethod
    def from_bookmark(cls, bookmark: Any) -> Self:
        if isinstance(bookmark, dict):
            return cls(bookmark["reached"], frozenset(bookmark["taken"]))
        taken = frozenset(bookmark or ())  # earlier releases kept the ids alone
        return cls(max(taken, default=0), taken)

    @property
    def bookmark(self) -> object:
        return {"reached": self.reached, "taken": sorted(self.taken)}

    def start(self, overlap: int) -> int:
        """Return the id after which a poll begins, so that it finds messages that appear late."""
        return max(self.reached - overlap, 0)

    def with_page(self, ids: Collection[int], overlap: int, *, is_complete: bool) -> Self:
        reached = max(self.reached, *ids) if is_complete else self.reached
        taken = frozenset(each for each in {*self.taken, *ids} if each > reached - overlap)
        return type(self)(reached, taken)
