"""Messages moved to the present: the shipped samples for a demo, or old ones for a rehearsal.

All of an event's times move together and the states stay, so its geometry and Pc do not change.
"""

import math
import re
from collections.abc import Iterator, Sequence

from wideberth.events import group_by_event, tca_tolerance_s
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.keywords import KEYWORDS, ValueType
from wideberth.formats.cdm.record import CdmFormat
from wideberth.formats.cdm.writer import cdm_text
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.resources import shipped_folder

_NEWEST_AGE_S = 60.0
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}")
_CREATED = re.compile(rf"CREATION_DATE\W+({_TIME.pattern})")

_TIME_KEYS = "|".join(name for name, keyword in KEYWORDS.items() if keyword.kind is ValueType.TIME)
_TIME_LINE = re.compile(rf"(?m)^((?:{_TIME_KEYS}) *= *)(\d\S+)")


def samples_dated_from(now: Epoch) -> Iterator[tuple[str, bytes]]:
    """Yield each sample's name and content, oldest first, with the newest made a minute ago."""
    texts = {
        path.name: path.read_text(encoding="utf-8")
        for path in sorted(shipped_folder("cdm_samples").iterdir())
        if path.suffix in (".cdm", ".xml")
    }
    created = {name: Epoch.parse(_CREATED.findall(text)[0]) for name, text in texts.items()}
    shift_s = math.floor(now - max(created.values()) - _NEWEST_AGE_S)

    def shift(time: re.Match[str]) -> str:
        return (Epoch.parse(time[0]) + shift_s).calendar()

    for name in sorted(texts, key=created.__getitem__):
        yield name, _TIME.sub(shift, texts[name]).encode()


def redate_messages(
    now: Epoch, conjunctions: Sequence[Conjunction]
) -> Iterator[tuple[Conjunction, str]]:
    """Yield each message with its KVN, dated so that the newest of its event was made now."""
    for event in group_by_event(conjunctions, _event_key):
        shift_s = math.floor(now - max(each.created or each.tca - DAY_S for each in event))
        yield from ((each, _shift_times(cdm_text(each, CdmFormat.KVN), shift_s)) for each in event)


def _shift_times(kvn: str, shift_s: float) -> str:
    return _TIME_LINE.sub(lambda line: line[1] + (Epoch.parse(line[2]) + shift_s).calendar(6), kvn)


def _event_key(conjunction: Conjunction) -> tuple[frozenset[str], Epoch, float]:
    """Return what groups messages into events: the two objects, TCA and its tolerance."""
    first, second = conjunction.object1, conjunction.object2
    tolerance_s = tca_tolerance_s(first.state_eme2000, second.state_eme2000)
    return frozenset((first.known_as, second.known_as)), conjunction.tca, tolerance_s
