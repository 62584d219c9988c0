"""What each format's reader hands on, and the `KnownOrbit` that is made of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, Finding, info, warning
from wideberth.formats.ephemeris.stated.axes import Axes
from wideberth.formats.ephemeris.stated.identity import Identity
from wideberth.formats.ephemeris.stated.plausibility import implausibility
from wideberth.formats.ephemeris.stated.table import require_few
from wideberth.formats.ephemeris.stated.trajectory import Trajectory
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.of_date import DatedFrame
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import KnownOrbit, Segment, StatedBurn
from wideberth.orbits.stated_covariances import NO_COVARIANCES
from wideberth.orbits.time import Epoch

_MOST_ARCS = 100_000
_MOST_NOTES = 10


@dataclass(frozen=True, slots=True, eq=False)
class StatedOrbit:
    trajectories: Sequence[Trajectory]
    identity: Identity = field(default_factory=Identity)
    burns: Sequence[StatedBurn] = ()
    created: Epoch | None = None
    notes: Sequence[Finding] = ()  # each to follow the file's name

    def known(self, source: str, file_name: str) -> KnownOrbit:
        """An implausible covariance is set aside here, so that nothing can come to rest on it."""
        segments, identity = self._segments(), self.identity.with_file_name(file_name)
        notes = [*islice(dict.fromkeys([*self.notes, *self._remarks(segments)]), _MOST_NOTES)]
        if fault := implausibility(segments):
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
            tuple(replace(note, message=f"{source}: {note.message}.") for note in notes),
        )

    def _segments(self) -> list[Segment]:
        found = (segment for each in self.trajectories for segment in each.segments())
        segments = sorted(islice(found, _MOST_ARCS + 1), key=lambda segment: segment.start)
        require_few(len(segments), "gaps between its states", _MOST_ARCS)
        if not segments:
            raise InputError(ErrorCode.MISSING_FIELD, "has no state within its useable times")
        return segments

    def _remarks(self, segments: Sequence[Segment]) -> Iterator[Finding]:
        for each in self.trajectories:
            if isinstance(each.frame, DatedFrame) and (epoch := each.frame.epoch):
                yield note(f"its {each.frame.equator} axes are taken to stand still at {epoch}")
            if each.states.shape[1] == 3:
                yield note("its velocities are derived from its positions")
        if any(each.covariances for each in self.trajectories) and not any(
            segment.covariances for segment in segments
        ):
            yield doubt("no covariance is used, as none lies within the times of its states")


def stated_burn(ignition: Epoch, duration_s: float, delta_v_m_s: Array, axes: Axes) -> StatedBurn:
    if isinstance(axes.frame, DatedFrame):
        turned_m_s = axes.frame.to_eme2000([ignition])[0] @ delta_v_m_s
        return StatedBurn(ignition, duration_s, turned_m_s, Frame.EME2000)
    return StatedBurn(ignition, duration_s, delta_v_m_s, axes.frame)


def note(text: str) -> Finding:
    return info(Code.OWN_ORBIT_NOTE, text)


def doubt(text: str) -> Finding:
    return warning(Code.OWN_ORBIT_NOTE, text)
