"""An assessed message, reduced to what decides whether it counts: its dates, risk and orbits."""

import re
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import lru_cache

from wideberth.model import value
from wideberth.orbits.time import Epoch
from wideberth.risk.level import Level

CLOCK_SLACK_S = 300.0
SCAN_ORIGINATOR = "WIDEBERTH SCAN"

# A file's name has the purpose before the label, and an OCM's MESSAGE_ID has it after.
_OUR_LABEL = re.compile(
    r"(?:(?P<before>operational|special)_)?(?P<label>(?:burn|sail|coast)[0-9a-f]{10})(?![0-9a-f])"
    r"(?:_(?P<after>operational|special))?"
)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_CANDIDATE_WORDS = {"special", "specials", "candidate", "candidates"}
_OPERATIONAL_WORDS = {"operational", "oper"}


class Basis(StrEnum):
    CATALOG = auto()  # the screener's own orbit
    OPERATIONAL = auto()  # the one that the operator means to fly
    CANDIDATE = auto()  # a "what if"


@dataclass(frozen=True, slots=True)
class EphemerisName:
    """What an object's `EPHEMERIS_NAME` says of the orbit that was screened."""

    basis: Basis  # by the name alone; `basis_of` also asks whether the plan still stands
    label: str | None = None  # if it is our ephemeris with a plan's maneuver
    coast_label: str | None = None  # if it is our ephemeris with only the scheduled burns
    states_purpose: bool = True  # if not, it is taken as operational but may be a candidate

    @property
    def any_label(self) -> str | None:
        return self.label or self.coast_label


@value()
class ScreenedOrbit:
    """Where a message got one object's state from."""

    object_key: str
    ephemeris_name: str | None = None
    observed_between: tuple[Epoch | None, Epoch | None] = (None, None)
    burns: frozenset[str] | None = None  # the keys of its burns, only if we recomputed the message
    is_own_file: bool = False  # it is the orbit file that the operator gave us

    @property
    def name(self) -> EphemerisName:
        return read_name(self.ephemeris_name)

    @property
    def has_known_purpose(self) -> bool:
        return self.is_own_file or self.name.states_purpose


@value(eq=False)
class Message:
    """One CDM with its assessed risk, as `weigh` takes it."""

    fingerprint: str
    message_id: str
    source: str
    originator: str
    created: Epoch | None
    misdated: bool  # undated, or dated in the future
    tca: Epoch
    orbits: tuple[ScreenedOrbit, ScreenedOrbit]  # our satellite's first
    level: Level
    pc: float | None
    miss_distance_m: float | None
    needs_maneuver: bool  # by the policy of either object, if both are ours
    stale_s: float  # the policy's limit on a message's age

    @property
    def recomputed(self) -> bool:
        """Whether this is our own calculation: a message, with burns put in or taken out."""
        return self.orbits[0].burns is not None or self.orbits[1].burns is not None

    @property
    def is_from_scan(self) -> bool:
        """Whether our own scan of two ephemerides made it. Such a message only raises a level."""
        return self.originator.upper() == SCAN_ORIGINATOR

    def has_known_purpose_for(self, object_key: str) -> bool:
        orbit = self.orbit_of(object_key)
        return orbit is not None and orbit.has_known_purpose

    def orbit_of(self, object_key: str) -> ScreenedOrbit | None:
        return next((orbit for orbit in self.orbits if orbit.object_key == object_key), None)


@lru_cache(maxsize=4096)
def read_name(name: str | None) -> EphemerisName:
    """Parse an ephemeris name, ignoring case, folders and extension. None means the catalogue."""
    if name is None:
        return EphemerisName(Basis.CATALOG)
    words = {word.lower() for word in _WORD.findall(name)} | {*re.findall("[a-z]+", name.lower())}
    labels = [*_OUR_LABEL.finditer(name.lower())]
    if not labels and words & _CANDIDATE_WORDS:
        return EphemerisName(Basis.CANDIDATE)
    if not labels:
        return EphemerisName(Basis.OPERATIONAL, states_purpose=bool(words & _OPERATIONAL_WORDS))
    label = labels[-1]["label"]
    # The satellite's own name may hold any word, so a purpose beside the label takes precedence.
    purposes = {labels[-1]["before"], labels[-1]["after"]} - {None} or words
    is_operational = purposes & _OPERATIONAL_WORDS and not purposes & _CANDIDATE_WORDS
    basis = Basis.OPERATIONAL if is_operational else Basis.CANDIDATE
    if "coast" in label:
        return EphemerisName(basis, coast_label=label)
    return EphemerisName(basis, label)


def is_misdated(created: Epoch | None, tca: Epoch, received: Epoch) -> bool:
    """Tell whether a creation date is absent, or later than the message's receipt or its TCA."""
    return created is None or created - min(received, tca) > CLOCK_SLACK_S
