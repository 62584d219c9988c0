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
    coast_label: str | None = None  # of one of ours with no plan of its own
    states_purpose: bool = True  # if not, a candidate may be passing for the operational orbit

    @property
    def any_label(self) -> str | None:
        return self.label or self.coast_label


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
    if not ours and words & _CANDIDATE_WORDS:
        return EphemerisName(Basis.CANDIDATE)
    if not ours:
        return EphemerisName(Basis.OPERATIONAL, states_purpose=bool(words & _OPERATIONAL_WORDS))
    label = ours[-1]["label"]
    # The satellite's own name may hold any word, so the one beside the label comes first.
    said = {ours[-1]["before"], ours[-1]["after"]} - {None} or words
    is_operational = said & _OPERATIONAL_WORDS and not said & _CANDIDATE_WORDS
    basis = Basis.OPERATIONAL if is_operational else Basis.CANDIDATE
    return EphemerisName(basis, *((None, label) if "coast" in label else (label, None)))
