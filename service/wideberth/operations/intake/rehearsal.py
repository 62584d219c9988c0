"""Uploads to the demo, which alone may move old messages to the present."""

from collections.abc import Sequence
from datetime import datetime

from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.reader import read_messages
from wideberth.formats.cdm.rehearsal import moved_to
from wideberth.formats.cdm.syntax.csm_names import CsmNames
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.time import Epoch
from wideberth.store.fleet.versions import RawFile


def rehearsed(files: Sequence[RawFile], now: datetime, names: CsmNames | None) -> list[RawFile]:
    """Put a moved copy in the place of each message whose TCA has passed.

    It is dated from the start of the hour, so that sending it again meanwhile changes nothing.
    """
    present, old, kept = Epoch.from_datetime(now), list[Conjunction](), []
    for file in files:
        found = [*read_messages(file.content, file.name, names)]
        past = [each for each in found if isinstance(each, Conjunction) and each.tca < present]
        old += past
        kept += [file] if len(past) < len(found) else []
    moved = moved_to(present.rounded(HOUR_S), old)
    return [*kept, *(RawFile(f"{e.source}, moved to today", kvn.encode()) for e, kvn in moved)]
