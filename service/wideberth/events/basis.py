"""What an object's `EPHEMERIS_NAME` says of the orbit that was screened."""

import re
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import lru_cache


class Basis(StrEnum):
    CATALOG = auto()  # the screener's own orbit
    OPERATIONAL = auto()  # the one that the operator means to fly
    CANDIDATE = auto()  # a "what if"


@dataclass(frozen=True, slots=True)
class EphemerisName:
    basis: Basis  # by the name alone: a plan's operational file is that only while the plan stands
    label: str | None = None  # of one of our ephemerides with a maneuver
    is_no_burn: bool = False  # it is one of ours with none


# A file's name has the purpose before the label, and an OCM's MESSAGE_ID has it after.
_OURS = re.compile(
    r"(?:(?P<before>operational|special)_)?(?P<label>(?:burn|sail|coast)[0-9a-f]{10})(?![0-9a-f])"
    r"(?:_(?P<after>operational|special))?"
)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_CANDIDATE_WORDS = {"special", "specials", "candidate", "candidates"}
_OPERATIONAL_WORDS = {"operational", "oper"}


@lru_cache(maxsize=4096)
def read_name(name: str | None) -> EphemerisName:
    """Read a name in any case, with or without folders and an extension. None is the catalogue."""
    if name is None:
        return EphemerisName(Basis.CATALOG)
    words = {word.lower() for word in _WORD.findall(name)} | {*re.findall("[a-z]+", name.lower())}
    ours = [*_OURS.finditer(name.lower())]
    if not ours:
        return EphemerisName(Basis.CANDIDATE if words & _CANDIDATE_WORDS else Basis.OPERATIONAL)
    label = ours[-1]["label"]
    # The satellite's own name may hold any word, so the one beside the label comes first.
    said = {ours[-1]["before"], ours[-1]["after"]} - {None} or words
    is_operational = said & _OPERATIONAL_WORDS and not said & _CANDIDATE_WORDS
    basis = Basis.OPERATIONAL if is_operational else Basis.CANDIDATE
    return (
        EphemerisName(basis, is_no_burn=True) if "coast" in label else EphemerisName(basis, label)
    )
