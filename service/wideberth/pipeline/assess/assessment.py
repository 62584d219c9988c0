"""The assessment of one message, and its reduction to what `wideberth.events` needs."""

from collections.abc import Iterable, Iterator
from pathlib import PurePath

from wideberth.events import Message, group_by_event, is_misdated, read_name, tca_tolerance_s
from wideberth.events.rule import LEVEL_RANKS
from wideberth.findings import Code, Finding, info
from wideberth.model import value
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.probability import Probability
from wideberth.pipeline.assess.radius import HardBody
from wideberth.pipeline.case import Case
from wideberth.pipeline.check.orbit import OrbitComparison
from wideberth.pipeline.identity import object_key, screened_orbit_of
from wideberth.risk.level import Level

_SAME_PLACE_M = 10.0


@value()
class Risk:
    """A level, and the probability behind it."""

    level: Level
    probability: Probability | None  # None when it could not be computed

    @property
    def pc(self) -> float | None:
        return None if self.probability is None else self.probability.pc


@value(eq=False)
class Assessment:
    """What steps 1 and 2 make of one message.

    The fields are for the message's orbit alone. `level` and `pc` also allow for the operator's.
    """

    case: Case
    tca: Epoch  # refined from the states
    miss_distance_m: float
    relative_speed_m_s: float
    hard_body: HardBody
    risk: Risk
    own_orbit: OrbitComparison | None  # how far the operator's orbit is from the message's
    findings: tuple[Finding, ...]
    on_own_orbit: "Assessment | None" = None  # with the operator's orbit in the message's place
    carry_s: float = 0.0  # from the message's TCA to the encounter, if that TCA is off
    # One for each set of burns that the orbit file may have. `on_own_orbit` is the worst of them.
    own_orbit_alternatives: "tuple[Assessment, ...]" = ()

    @property
    def epoch(self) -> Epoch:
        """The time of the states in `risk.probability.encounter`."""
        return self.case.conjunction.tca + self.carry_s

    @property
    def level(self) -> Level:
        own, level = self.on_own_orbit, self.risk.level
        return level if own is None else max(level, own.risk.level, key=LEVEL_RANKS.__getitem__)

    @property
    def pc(self) -> float | None:
        return self.riskier.risk.pc

    @property
    def needs_maneuver(self) -> bool:
        return self.level is Level.RED

    @property
    def on_each_orbit(self) -> list["Assessment"]:
        """The assessments that have a Pc: on the message's orbit, then on the operator's."""
        return [each for each in (self, self.on_own_orbit) if each and each.risk.probability]

    @property
    def riskier(self) -> "Assessment":
        """Of `on_each_orbit`, the one that is red, or else the one with the higher Pc."""
        if self.on_own_orbit is None:
            return self
        return max(
            self.on_each_orbit, key=lambda e: (e.risk.level is Level.RED, e.risk.pc), default=self
        )


def worst_of(assessments: Iterable[Assessment]) -> Assessment:
    return max(assessments, key=lambda each: (LEVEL_RANKS[each.level], each.pc or 0.0))


def pair_key(keys: Iterable[str]) -> str:
    """Return the key of a pair of objects, which is the same in either order."""
    return " ".join(sorted(keys))


def message_of(
    assessment: Assessment, received: Epoch, fingerprint: str = "", *, red_for_partner: bool = False
) -> Message:
    """Reduce an assessment to what decides whether it counts in its event."""
    case, conjunction = assessment.case, assessment.case.conjunction
    return Message(
        fingerprint or conjunction.fingerprint,
        conjunction.message_id,
        conjunction.source,
        conjunction.originator,
        conjunction.created,
        is_misdated(conjunction.created, conjunction.tca, received),
        assessment.epoch,
        (
            screened_orbit_of(case.primary, is_own_file=_is_own_file(assessment)),
            screened_orbit_of(case.secondary),
        ),
        assessment.level,
        assessment.pc,
        assessment.riskier.miss_distance_m,
        assessment.needs_maneuver or red_for_partner,
        case.policy.stale_s,
    )


def group_assessments_by_event(assessments: Iterable[Assessment]) -> Iterator[list[Assessment]]:
    return group_by_event(assessments, pair_tca_and_tolerance)


def labels_in(case: Case) -> list[str]:
    """Return the labels of our ephemerides that a message was screened against."""
    names = (read_name(body.ephemeris_name) for body in (case.primary, case.secondary))
    return [name.label for name in names if name.label]


def rescreening_finding(label: str) -> Finding:
    text = f"The message was screened against the ephemeris {label}, with its maneuver."
    return info(Code.RESCREENING, text)


def pair_tca_and_tolerance(assessment: Assessment) -> tuple[str, Epoch, float]:
    """Return what decides a message's event: its pair, its TCA, and how far that may move."""
    ours, other = assessment.case.primary, assessment.case.secondary
    tolerance_s = tca_tolerance_s(ours.state_eme2000, other.state_eme2000)
    return pair_key([object_key(ours), object_key(other)]), assessment.epoch, tolerance_s


def _is_own_file(assessment: Assessment) -> bool:
    """Tell whether the screened ephemeris is the operator's file, by its name or its position."""
    case, comparison = assessment.case, assessment.own_orbit
    if case.orbit is None or case.primary.ephemeris_name is None:
        return False
    ours, screened = PurePath(case.orbit.source), PurePath(case.primary.ephemeris_name)
    is_same_name = ours.stem.lower() == screened.stem.lower()
    return is_same_name or (comparison is not None and comparison.distance_m < _SAME_PLACE_M)
