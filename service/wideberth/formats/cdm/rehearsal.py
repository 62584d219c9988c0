"""Old messages moved to the present, to practise on. The states stay, and with them each Pc."""

import math
import re
from collections.abc import Iterator, Sequence

from wideberth.events import by_event, tca_tolerance_s
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.keywords import KEYWORDS, Kind
from wideberth.formats.cdm.record import CdmFormat
from wideberth.formats.cdm.writer import cdm_text
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch

_TIME_KEYS = "|".join(name for name, keyword in KEYWORDS.items() if keyword.kind is Kind.TIME)
_TIME_LINE = re.compile(rf"(?m)^((?:{_TIME_KEYS}) *= *)(\d\S+)")


def moved_to(now: Epoch, messages: Sequence[Conjunction]) -> Iterator[tuple[Conjunction, str]]:
    """Yield each message with its KVN, dated so that the newest of its event was made now."""
    for event in by_event(messages, _place):
        shift_s = math.floor(now - max(each.created or each.tca - DAY_S for each in event))
        yield from ((each, _shifted(cdm_text(each, CdmFormat.KVN), shift_s)) for each in event)


def _shifted(kvn: str, shift_s: float) -> str:
    return _TIME_LINE.sub(lambda line: line[1] + (Epoch.parse(line[2]) + shift_s).calendar(6), kvn)


def _place(message: Conjunction) -> tuple[frozenset[str], Epoch, float]:
    first, second = message.object1, message.object2
    tolerance_s = tca_tolerance_s(first.state_eme2000, second.state_eme2000)
    return frozenset((first.known_as, second.known_as)), message.tca, tolerance_s
