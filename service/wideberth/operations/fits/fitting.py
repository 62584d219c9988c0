"""Which of a satellite's files go into a fit, and which are to blame if it fails.

New files are fitted together with the earlier ones. If that fails, the new ones are halved until a
fit succeeds or one file is left. That file is then fitted without the earlier ones, which shows
whether it is bad in itself, or only disagrees with them.
"""

import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.fixes import Fixes, LeftOut, join_fixes
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.determine import Determination, determine_orbit
from wideberth.pipeline.own_orbit.ownership import KnownState
from wideberth.pipeline.publish.files import as_known_orbit
from wideberth.results.fit_status import FileState
from wideberth.schedule import Schedule, ScheduledBurn
from wideberth.store.fits.files import FixFile

PREDICTED_DAYS = 8.0  # a week's screening, even from a day after the last fix
_SPANS = tuple(timedelta(days=days) for days in (2, 4, 10))  # tried in turn
_SHORT_ARC_S = DAY_S / 2
_APART_M, _APART_RMS = 100.0, 10.0  # a file's median residual, past both of which it disagrees
_MOST_COMPARED = 200

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Fit:
    """A fit that succeeded."""

    determination: Determination
    files: list[FixFile]  # with a fix in its span
    span: tuple[Epoch, Epoch]  # of the fixes that it was given
    burns: list[ScheduledBurn]  # that it was given
    basis: str


@dataclass(frozen=True, slots=True)
class FileOutcome:
    """What is to become of some waiting files."""

    files: Sequence[FixFile]
    state: FileState
    fit: Fit | None = None
    problem: InputError | None = None
    replaced: Sequence[FixFile] = ()  # earlier files that these have shown to be wrong


def burns_within(schedule: Schedule, first: Epoch, last: Epoch) -> list[ScheduledBurn]:
    """Return the burns that a fit flies.

    Later burns are left out of its orbit, and added wherever that is used. So cancelling one never
    leaves an orbit in force that has a burn too many.
    """
    within = (burn for burn in schedule.burns if first < burn.end and burn.start < last)
    return [burn.reversed() if _was_flown_in_part(burn) else burn for burn in within]


def _was_flown_in_part(burn: ScheduledBurn) -> bool:
    """Such a burn is on record as not flown. Unless a fit flies it, it finds an undeclared one."""
    return not burn.stands and (burn.performance or 0.0) > 3 * (burn.performance_sigma or 0.0)


def basis_of(satellite: Satellite, burns: Sequence[ScheduledBurn]) -> str:
    """Return a digest of what a fit rests on beside its fixes, to tell when it is out of date."""
    forces = satellite.area_m2, satellite.drag_coefficient, satellite.reflectivity, satellite.sail
    names = satellite.name, satellite.international_designator
    inputs = satellite.mass_kg, forces, names, [(burn.key, burn.stands) for burn in burns]
    return hashlib.sha256(repr(inputs).encode()).hexdigest()


@dataclass(frozen=True)
class Fitter:
    """One satellite's files, in the order in which they came, and all else that a fit needs."""

    satellite: Satellite
    schedule: Schedule
    weather: SpaceWeather | None
    known: Sequence[KnownState]
    files: Sequence[FixFile]
    read: Callable[[FixFile], Fixes]
    in_force: KnownOrbit | None
    fitted_until: Epoch | None  # the last fix of the orbit in force, if that is a fitted one

    def in_state(self, *states: FileState) -> list[FixFile]:
        return [each for each in self.files if each.state in states]

    def settle(self, new: Sequence[FixFile]) -> FileOutcome:
        """Decide on the first of some waiting files, and on as many more as fit with it."""
        newest = max((each.last_fix for each in self.in_state(FileState.FITTED)), default=None)
        if late := [each for each in new if newest and each.last_fix < newest - _SPANS[0]]:
            return FileOutcome(late, FileState.LATE)
        kept, digests = self.in_state(FileState.FITTED, FileState.TOO_FEW), {e.sha256 for e in new}
        relaid = [each for each in kept if each.sha256 in digests]  # sent again with a new layout
        reach = max(each.last_fix for each in new) - _SPANS[-1]
        earlier = [each for each in kept if each not in relaid and each.last_fix >= reach]
        if len(digests) < len(new):
            return self.settle(new[: len(new) // 2])
        fit = self.fit(earlier, new)
        if isinstance(fit, Fit):
            return FileOutcome(new, FileState.FITTED, fit, replaced=relaid)
        if fit.code is ErrorCode.TOO_FEW_FIXES:
            return FileOutcome(new, FileState.TOO_FEW, problem=fit)
        if len(new) > 1:
            return self.settle(new[: len(new) // 2])
        if not earlier:
            return FileOutcome(new, FileState.REFUSED, problem=fit)
        outcome = self._settle_conflict(earlier, new[0], fit)
        return replace(outcome, replaced=[*outcome.replaced, *relaid]) if outcome.fit else outcome

    def _settle_conflict(
        self, earlier: list[FixFile], new: FixFile, joint: InputError
    ) -> FileOutcome:
        """Judge a file that does not fit with the earlier ones.

        It takes their place if they are old or no longer fit by themselves, as when a message has
        come since. It does so too if it continues another file that disagreed with them.
        """
        fitted = [each for each in earlier if each.state is FileState.FITTED]
        recent = [each for each in fitted if each.last_fix > new.last_fix - _SPANS[0]]
        rivals = [e for e in self.in_state(FileState.CONFLICTING) if e.last_fix < new.last_fix]
        if rivals and all(each.last_fix < new.last_fix for each in recent):
            together = self.fit(rivals, [new], must_explain=rivals[-1])
            if isinstance(together, Fit) and rivals[-1] in together.files:
                return FileOutcome([new], FileState.FITTED, together, replaced=earlier)
        alone = self.fit([], [new])
        if isinstance(alone, Fit) and not (recent and isinstance(self.fit(fitted, []), Fit)):
            return FileOutcome([new], FileState.FITTED, alone, replaced=earlier)
        if isinstance(alone, InputError) and alone.code is not ErrorCode.TOO_FEW_FIXES:
            return FileOutcome([new], FileState.REFUSED, problem=alone)
        cause = (
            f"{new.name} does not fit with the earlier fixes ({joint}). Check its time scale and "
            "frame. If the earlier fixes are the wrong ones, delete them and send it again"
        )
        problem = InputError(ErrorCode.CONFLICTING_VALUES, cause)
        return FileOutcome([new], FileState.CONFLICTING, problem=problem)

    def fit(
        self,
        earlier: Sequence[FixFile],
        new: Sequence[FixFile],
        must_explain: FixFile | None = None,
    ) -> Fit | InputError:
        """Fit the newest two days, or more if those are too few. Return a failure as its error.

        A robust fit would pass over a whole wrong file as wild fixes. So it fails here unless it
        explains each new file, and `must_explain`: by default the newest that was fitted before.
        """
        files = [*earlier, *new]
        fitted = (each for each in earlier if each.state is FileState.FITTED)
        last = must_explain or max(fitted, key=lambda each: each.last_fix, default=None)
        newest, oldest = max(e.last_fix for e in files), min(e.first_fix for e in files)
        starts = [*dict.fromkeys(max(newest - span, oldest) for span in _SPANS)]
        problem = InputError(ErrorCode.TOO_FEW_FIXES, "there are no fixes")
        for start in starts:
            used = [each for each in files if each.last_fix >= start]
            try:
                parts = {e: _since(self.read(e), Epoch.from_datetime(start)) for e in used}
                fixes = join_fixes([*parts.values()])
                if fixes.stop - fixes.start >= _SHORT_ARC_S or start == starts[-1]:
                    return self._fit(fixes, used, [parts[e] for e in used if e in (*new, last)])
            except InputError as failure:
                if (problem := failure).code is not ErrorCode.TOO_FEW_FIXES:
                    break
        return problem

    def _fit(self, fixes: Fixes, files: list[FixFile], to_explain: Sequence[Fixes]) -> Fit:
        burns = burns_within(self.schedule, fixes.start, fixes.stop)
        determine = partial(determine_orbit, fixes, self.satellite, Schedule(burns), self.weather)
        try:
            found = determine(self.known, PREDICTED_DAYS)
            if witness := self._witness_for(fixes, found):
                determine([witness], 0.0)  # only for its error
        except InputError:
            raise
        except Exception as crash:
            log.exception(
                "The fixes of satellite %d crashed the fit", self.satellite.catalog_number
            )
            cause = f"{fixes.source}: the fit broke down: {crash!r:.200}"
            raise InputError(ErrorCode.FIT_FAILED, cause) from None
        orbit, most_m = as_known_orbit(found.ephemeris), _APART_RMS * found.result.rms_m
        for part in to_explain if len(files) > 1 else ():
            if _median_residual_m(part, orbit) > max(_APART_M, most_m):
                cause = f"most fixes of {part.source} lie off the orbit through the others"
                raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
        span = fixes.start, fixes.stop
        return Fit(found, files, span, burns, basis_of(self.satellite, burns))

    def _witness_for(self, fixes: Fixes, found: Determination) -> KnownState | None:
        """Return a state of the orbit in force, if nothing else has checked the fixes' time scale.

        A recent fit is no witness: its files are weighed against the new ones instead.
        """
        is_checked = any(e.code is Code.TIME_SCALE_CONFIRMED for e in found.result.findings)
        is_recent = self.fitted_until and fixes.stop - self.fitted_until < _SPANS[0].total_seconds()
        if self.in_force is None or is_checked or is_recent:
            return None
        state = KnownState.in_orbit(self.in_force, fixes.start, "the orbit in force")
        return replace(state, is_independent=False)


def _since(fixes: Fixes, start: Epoch) -> Fixes:
    return fixes.keep(fixes.times_s(start) > -1.0, LeftOut.OUTSIDE_SPAN)


def _median_residual_m(fixes: Fixes, orbit: KnownOrbit) -> float:
    """A fix that the orbit does not reach is infinitely far from it."""
    some = fixes.keep(np.arange(0, len(fixes), 1 + len(fixes) // _MOST_COMPARED), LeftOut.REPEATED)
    times_s, residuals_m = some.times_s(orbit.start), np.full(len(some), np.inf)
    if (is_covered := orbit.times_outside_s(orbit.start, times_s) == 0).any():
        on_orbit_m = orbit.states_at(orbit.start, times_s[is_covered])[:, :3]
        residuals_m[is_covered] = np.linalg.norm(
            some.positions_eme2000_m()[is_covered] - on_orbit_m, axis=1
        )
    return float(np.sort(residuals_m)[(len(some) - 1) // 2])
