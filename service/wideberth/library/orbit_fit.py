"""What `wideberth orbit fit` does, as a function."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import Satellite, default_platform
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.reader import read_messages
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.formats.ephemeris.reader import has_orbit, read_orbit
from wideberth.formats.fixes.reader import read_fixes
from wideberth.formats.fleet.file import read_fleet
from wideberth.library.arguments import (
    FilePath,
    Source,
    Sources,
    flatten_sources,
    invalid_value,
    parse_choice,
)
from wideberth.library.out_folder import OutFolder
from wideberth.library.scanning.files import ScanFiles, list_files, read_source
from wideberth.model import Json, to_json
from wideberth.orbits.fixes import Fixes, join_fixes
from wideberth.orbits.time import Epoch
from wideberth.pipeline.determine import Determination, determine_orbit
from wideberth.pipeline.own_orbit.ownership import KnownState, states_in_catalog
from wideberth.pipeline.own_orbit.scheduled_burns import stated_schedule
from wideberth.pipeline.publish.files import ephemeris_file, file_findings
from wideberth.results.orbit_fit import OrbitFitResult

_FORMAT_BY_SUFFIX = {
    ".itc": EphemerisFormat.ITC,
    **{f".{each.extension}": each for each in EphemerisFormat},
}
_OTHER_SUFFIXES = (".xml", ".sp3", ".csv", ".json", ".e", ".opm", ".tle", ".gz", ".zip")


def fit_orbit(
    *fixes: Sources,
    satellite: int | None = None,
    fleet: FilePath | None = None,
    days: float = 7.0,
    out: FilePath | None = None,
    format: str | None = None,
    against: Sources = (),
    plot: FilePath | None = None,
    **layout: str | None,
) -> Json:
    """Fit an orbit to GNSS fixes, and write it with its covariance up to `days` past the last.

    `out` is a file, or a folder for a file under the name that screeners ask for. `against` are
    CDMs, element sets or orbits that can show a wrong time scale. `plot` is an HTML file for the
    residuals. The other keywords are the keys of a profile's `[satellites.fixes]`. Raises
    `InputError`, and writes nothing, if the fixes give no orbit that can be trusted.
    """
    if unknown := layout.keys() - FixesLayout.__slots__:
        raise TypeError(f"fit_orbit() got an unexpected keyword argument {min(unknown)!r}")
    sources, given = flatten_sources(fixes), FixesLayout(**layout)
    result: Json = to_json(
        fit_files(sources, satellite, fleet, days, out, format, against, plot, given)
    )
    return result


def fit_files(
    sources: Sources,
    number: int | None,
    fleet_file: FilePath | None,
    days: float,
    out: FilePath | None,
    format: str | None,
    against: Sources,
    plot: FilePath | None,
    layout: FixesLayout,
) -> OrbitFitResult:
    """Do the work of `fit_orbit`."""
    # The orbit file may be the one that is about to be written.
    fleet = read_fleet(Path(fleet_file), with_orbits=False) if fleet_file else Fleet()
    satellite = _choose_satellite(fleet, number, fleet_file)
    files = [file for source in flatten_sources([sources]) for file in list_files(source)]
    if out and plot and Path(out).absolute() == Path(plot).absolute():
        raise invalid_value(f"out and plot: both are {out}")
    _require_replaceable("out", out, files)
    _require_replaceable("plot", plot, files)
    chosen = _choose_format(out, format)
    fixes = _read_all(files, layout.over(satellite.fixes))
    known = [*_states_in(against, satellite, fixes.stop)]
    known = known or [*_states_of_fleet(fleet, satellite, fixes.stop)]
    schedule = stated_schedule(satellite, None)
    fit = determine_orbit(fixes, satellite, schedule, fleet.space_weather, known, days)
    result = _write_ephemeris(fit, out, chosen) if out else fit.result
    if plot:
        from wideberth.views.pages.orbit_fit import orbit_fit_page

        _write("plot", Path(plot), orbit_fit_page(result, fit.residuals))
    return result


def _choose_satellite(fleet: Fleet, number: int | None, fleet_file: FilePath | None) -> Satellite:
    if number is None and len(fleet.satellites) == 1:
        return next(iter(fleet.satellites.values()))
    if number is None:
        raise InputError(ErrorCode.MISSING_FIELD, "satellite: give its catalogue number")
    if fleet_file and number not in fleet.satellites:
        raise invalid_value(f"satellite: {fleet_file} has no profile for {number}")
    if not 0 <= number < 10**9:
        raise invalid_value(f"satellite: {number} is not a catalogue number")
    return fleet.satellites.get(number) or default_platform(number, str(number), fleet.policy)


def _choose_format(out: FilePath | None, format: str | None) -> EphemerisFormat:
    if format:
        return parse_choice("format", EphemerisFormat, format.lower())
    if (suffix := Path(out or "").suffix.lower()) in _OTHER_SUFFIXES:
        raise invalid_value(f"out: {suffix} is not written; {', '.join(_FORMAT_BY_SUFFIX)} are")
    return _FORMAT_BY_SUFFIX.get(suffix, EphemerisFormat.OEM)


def _is_folder(out: FilePath) -> bool:
    return os.fspath(out).endswith(("/", os.sep)) or os.path.isdir(out)  # noqa: PTH112


def _require_replaceable(key: str, out: FilePath | None, inputs: list[Source]) -> None:
    """Refuse to replace any file but one of the same kind: a typo could name the fixes."""
    if out is None:
        return
    path = Path(out)
    OutFolder.at(path if key == "out" and _is_folder(out) else path.parent)
    if not os.path.isfile(path) or not path.stat().st_size:  # noqa: PTH113  it never raises
        return
    paths = (os.path.realpath(each) for each in inputs if not isinstance(each, bytes))
    if os.path.realpath(path) in paths:
        raise invalid_value(f"{key}: {path} is among the files to read")
    is_page = path.suffix == ".html"
    if not (has_orbit(read_source(path)[0], with_sp3=False) if key == "out" else is_page):
        kind = "an ephemeris" if key == "out" else "a page"
        raise invalid_value(f"{key}: {path} is left as it is, since it is not {kind}")


def _read_all(files: list[Source], layout: FixesLayout) -> Fixes:
    if not files:
        raise InputError(ErrorCode.MISSING_FIELD, "there is no file of fixes")
    return join_fixes([read_fixes(*read_source(file), layout) for file in files])


def _states_in(sources: Sources, satellite: Satellite, epoch: Epoch) -> Iterator[KnownState]:
    """Yield the satellite's states in each source. One that has none is an InputError."""
    for source in flatten_sources([sources]):
        states = [e for file in list_files(source) for e in _states_in_file(file, satellite, epoch)]
        if not states:
            name = "the data" if isinstance(source, bytes) else source
            cause = f"{name} has no CDM, element set or orbit of {satellite.catalog_number}"
            raise InputError(ErrorCode.MISSING_FIELD, f"against: {cause}")
        yield from states


def _states_of_fleet(fleet: Fleet, satellite: Satellite, epoch: Epoch) -> list[KnownState]:
    """Return its state in the fleet's catalogue, or else in its orbit file, if either has one."""
    for path in filter(None, (fleet.catalog_file, satellite.orbit_file)):
        with suppress(InputError):
            states = _states_in(path, satellite, epoch)
            is_own = path is satellite.orbit_file and has_orbit(read_source(path)[0])
            return [replace(each, is_independent=not is_own) for each in states]
    return []


def _states_in_file(file: Source, satellite: Satellite, epoch: Epoch) -> Iterator[KnownState]:
    (data, name), number = read_source(file), satellite.catalog_number
    if has_orbit(data):
        yield KnownState.in_orbit(read_orbit(data, name), epoch, name)
        return
    catalog = ScanFiles().read_all([data])[0]
    if len(catalog.sets):
        source = f"the element set in {name}"
        yield from (replace(each, source=source) for each in states_in_catalog(catalog, number))
        return
    for message in read_messages(data, name):
        if isinstance(message, Conjunction):
            bodies = (e for e in (message.object1, message.object2) if e.catalog_number == number)
            yield from (KnownState.in_message(message, body) for body in bodies)


def _write_ephemeris(fit: Determination, out: FilePath, format: EphemerisFormat) -> OrbitFitResult:
    file = ephemeris_file(fit.ephemeris, format, Purpose.OPERATIONAL)
    path = _write("out", Path(out, file.name) if _is_folder(out) else Path(out), file.text)
    return replace(fit.result, file=path, findings=[*fit.result.findings, *file_findings(file)])


def _write(key: str, path: Path, text: str) -> str:
    try:
        return OutFolder(path.parent).write(path.name, [text])
    except OSError as problem:
        raise invalid_value(f"{key}: {path}: {problem.strerror}") from None
