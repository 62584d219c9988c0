"""The sample messages that ship with Wideberth, moved in time for a demonstration."""

import math
import re
from collections.abc import Iterator

from wideberth.orbits.time import Epoch
from wideberth.resources import shipped_folder

_NEWEST_AGE_S = 60.0
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}")
_CREATED = re.compile(rf"CREATION_DATE\W+({_TIME.pattern})")


def samples_dated_from(now: Epoch) -> Iterator[tuple[str, bytes]]:
    """Yield each sample's name and content, oldest first, with the newest made a minute ago.

    All times move together and the states stay, so every encounter keeps its geometry and Pc.
    """
    texts = {
        path.name: path.read_text(encoding="utf-8")
        for path in sorted(shipped_folder("cdm_samples").iterdir())
        if path.suffix in (".cdm", ".xml")
    }
    created = {name: Epoch.parse(_CREATED.findall(text)[0]) for name, text in texts.items()}
    shift_s = math.floor(now - max(created.values()) - _NEWEST_AGE_S)

    def moved(time: re.Match[str]) -> str:
        return (Epoch.parse(time[0]) + shift_s).calendar()

    for name in sorted(texts, key=created.__getitem__):
        yield name, _TIME.sub(moved, texts[name]).encode()
