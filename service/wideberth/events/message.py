"""An assessed message, reduced to what decides whether it counts."""

from wideberth.events.basis import EphemerisName, read_name
from wideberth.model import value
from wideberth.orbits.time import Epoch
from wideberth.risk.level import Level

CLOCK_SLACK_S = 300.0
SCAN_ORIGINATOR = "WIDEBERTH SCAN"


@value()
class Orbit:
    """Where a message got one object's state from."""

    object_key: str
    ephemeris_name: str | None = None
    observed_between: tuple[Epoch | None, Epoch | None] = (None, None)
    burns: frozenset[str] | None = None  # if we have recomputed it, the keys of those it now has
    is_own_file: bool = False  # it is the orbit file that the operator gave us

    @property
    def name(self) -> EphemerisName:
        return read_name(self.ephemeris_name)

    @property
    def has_known_purpose(self) -> bool:
        return self.is_own_file or self.name.states_purpose


@value(eq=False)
class Message:
    fingerprint: str
    message_id: str
    source: str
    originator: str
    created: Epoch | None
    misdated: bool  # undated, or dated in the future
    tca: Epoch
    orbits: tuple[Orbit, Orbit]  # our satellite's first
    level: Level
    pc: float | None
    miss_distance_m: float | None
    needs_maneuver: bool  # by the policy of either object, if both are ours
    stale_s: float  # the policy's

    @property
    def recomputed(self) -> bool:
        """Whether this is our own calculation: a message, with burns put in or taken out."""
        return self.orbits[0].burns is not None or self.orbits[1].burns is not None

    @property
    def is_from_scan(self) -> bool:
        """Whether we made it ourselves, of two ephemerides. It can only ever raise a level."""
        return self.originator.upper() == SCAN_ORIGINATOR

    def orbit_of(self, object_key: str) -> Orbit | None:
        return next((orbit for orbit in self.orbits if orbit.object_key == object_key), None)


def is_misdated(created: Epoch | None, tca: Epoch, received: Epoch) -> bool:
    """Tell whether a message's date cannot be believed: nothing warns of a TCA that is past."""
    return created is None or created - min(received, tca) > CLOCK_SLACK_S
