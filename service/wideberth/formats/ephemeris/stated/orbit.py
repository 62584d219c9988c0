"""What each format's reader returns, and how that becomes a `KnownOrbit`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, Finding, info, warning
from wideberth.formats.ephemeris.stated.covariance import describe_implausible_size
from wideberth.formats.ephemeris.stated.frames_and_times import Axes
from wideberth.formats.ephemeris.stated.table import check_count
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.arrays import Array
from wideberth.orbits.designator import parse_designator
from wideberth.orbits.frames.rotations import DatedFrame, Frame
from wideberth.orbits.known_orbit import NO_COVARIANCES, KnownOrbit, Segment, StatedBurn
from wideberth.orbits.time import Epoch

_MAX_SEGMENTS = 100_000
_MAX_NOTES = 10

_LONGEST_NAME = 100
# A smaller identifier is more likely a tool's serial number than an object launched before 1978.
_LEAST_CATALOG_NUMBER = 10_000
_OBJECT_NUMBER = re.compile(r"[0-9]{1,9}")
_SCREENER_FILE_NAME = re.compile(r"MEME_([0-9]{5,9})_([^_]*)_[0-9]{7}_", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class OrbitFileIdentity:
    """Which object an orbit file says it is about."""

    name: str | None = None
    catalog_number: int | None = None
    international_designator: str | None = None
    serial_number: int | None = None  # a small number, which may be the writing tool's own

    @classmethod
    def of(
        cls, name: str | None, us_number: str | None, *identifiers: str | None
    ) -> "OrbitFileIdentity":
        """An identifier may be a designator, a catalogue number or a tool's serial number."""
        stated = [text for text in identifiers if text]
        digits = next(filter(_OBJECT_NUMBER.fullmatch, stated), None)
        number = serial = None
        if us_number and _OBJECT_NUMBER.fullmatch(us_number) and int(us_number):
            number = int(us_number)
        elif digits and int(digits) and len(digits) >= len(str(_LEAST_CATALOG_NUMBER)):
            number = int(digits)  # a small number counts too, if it is padded with zeros
        elif digits:
            serial = int(digits)
        designator = next(filter(None, map(parse_designator, stated)), None)
        known_as = name[:_LONGEST_NAME] if name and name.upper() != "UNKNOWN" else None
        return cls(known_as, number, designator, serial)

    def with_file_name(self, path: str) -> "OrbitFileIdentity":
        """Fill gaps from a US Space Force file name, the only identity that Modified ITC has."""
        match = _SCREENER_FILE_NAME.match(re.split(r"[/\\]", path)[-1])
        if not match:
            return self
        from_name = OrbitFileIdentity.of(match[2], match[1])
        number = self.catalog_number or from_name.catalog_number
        return replace(self, name=self.name or from_name.name, catalog_number=number)


@dataclass(frozen=True, slots=True, eq=False)
class StatedOrbit:
    """The content of an orbit file, in SI, before it is checked and cut into segments."""

    trajectories: Sequence[Trajectory]
    identity: OrbitFileIdentity = field(default_factory=OrbitFileIdentity)
    burns: Sequence[StatedBurn] = ()
    created: Epoch | None = None
    notes: Sequence[Finding] = ()  # worded to follow the file's name

    def to_known_orbit(self, source: str, file_name: str) -> KnownOrbit:
        """Check and convert. Implausible covariances are dropped here, so nothing uses them."""
        segments, identity = self._sorted_segments(), self.identity.with_file_name(file_name)
        notes = [*islice(dict.fromkeys([*self.notes, *self._state_notes(segments)]), _MAX_NOTES)]
        if fault := describe_implausible_size(segments):
            segments = [replace(segment, covariances=NO_COVARIANCES) for segment in segments]
            text = f"its covariance {fault}, so it is not used"
            notes.append(warning(Code.OWN_COVARIANCE_IMPLAUSIBLE, text))
        return KnownOrbit(
            source,
            tuple(segments),
            identity.catalog_number,
            tuple(sorted(self.burns, key=lambda burn: burn.epoch)),
            self.created,
            identity.name,
            identity.international_designator,
            identity.serial_number,
            tuple(replace(finding, message=f"{source}: {finding.message}.") for finding in notes),
        )

    def _sorted_segments(self) -> list[Segment]:
        unsorted = (segment for each in self.trajectories for segment in each.segments())
        segments = sorted(islice(unsorted, _MAX_SEGMENTS + 1), key=lambda segment: segment.start)
        check_count(len(segments), "gaps between its states", _MAX_SEGMENTS)
        if not segments:
            raise InputError(ErrorCode.MISSING_FIELD, "has no state within its useable times")
        return segments

    def _state_notes(self, segments: Sequence[Segment]) -> Iterator[Finding]:
        for trajectory in self.trajectories:
            if isinstance(trajectory.frame, DatedFrame) and (epoch := trajectory.frame.epoch):
                yield orbit_note(
                    f"its {trajectory.frame.equator} axes are taken to stand still at {epoch}"
                )
            if trajectory.states.shape[1] == 3:
                yield orbit_note("its velocities are derived from its positions")
        if any(trajectory.covariances for trajectory in self.trajectories) and not any(
            segment.covariances for segment in segments
        ):
            yield orbit_warning(
                "no covariance is used, as none lies within the times of its states"
            )


def stated_burn(ignition: Epoch, duration_s: float, delta_v_m_s: Array, axes: Axes) -> StatedBurn:
    if isinstance(axes.frame, DatedFrame):
        eme2000_m_s = axes.frame.to_eme2000([ignition])[0] @ delta_v_m_s
        return StatedBurn(ignition, duration_s, eme2000_m_s, Frame.EME2000)
    return StatedBurn(ignition, duration_s, delta_v_m_s, axes.frame)


def orbit_note(text: str) -> Finding:
    return info(Code.OWN_ORBIT_NOTE, text)


def orbit_warning(text: str) -> Finding:
    return warning(Code.OWN_ORBIT_NOTE, text)
