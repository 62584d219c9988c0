"""An ephemeris as the files that go out, and as an orbit to compare later messages with."""

import numpy as np

from wideberth.findings import Code, Finding, warning
from wideberth.formats.ephemeris.ephemeris import (
    Ephemeris,
    EphemerisFile,
    EphemerisFormat,
    Purpose,
    file_stem,
    satellite_tag,
)
from wideberth.formats.ephemeris.ocm_writer import (
    OPERATOR_KEYS,
    missing_operator_keywords,
    ocm_text,
)
from wideberth.formats.ephemeris.writer import aem_text, itc_text, oem_text, opm_text
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import CovarianceTable, KnownOrbit, Segment, StatedCovariance

_ROWS_PER_COVARIANCE = 10


def ephemeris_file(
    ephemeris: Ephemeris, format: EphemerisFormat, purpose: Purpose = Purpose.SPECIAL
) -> EphemerisFile:
    name = f"{file_stem(ephemeris, purpose)}.{format.extension}"
    match format:
        case EphemerisFormat.OEM:
            return EphemerisFile(name, oem_text(ephemeris))
        case EphemerisFormat.ITC:
            return EphemerisFile(name, itc_text(ephemeris))
        case EphemerisFormat.OCM:
            return EphemerisFile(name, ocm_text(ephemeris, purpose))


def file_findings(file: EphemerisFile) -> list[Finding]:
    """Return why a screener would refuse a file."""
    if not (missing := missing_operator_keywords(file.text)):
        return []
    keys = ", ".join(OPERATOR_KEYS[keyword] for keyword in missing)
    message = (
        f"The OCM lacks {', '.join(missing)}, which TraCSS requires. "
        f"State {keys} in the [operator] table of a fleet file that has this satellite."
    )
    return [warning(Code.OPERATOR_FIELDS_MISSING, message)]


def maneuver_file(ephemeris: Ephemeris) -> EphemerisFile:
    """Return the OPM of the burns or the AEM of the sail, under a name that no screener takes."""
    stem = f"{satellite_tag(ephemeris)}_{ephemeris.label}"
    if ephemeris.timeline:
        return EphemerisFile(f"{stem}.aem", aem_text(ephemeris))
    return EphemerisFile(f"{stem}.opm", opm_text(ephemeris))


def as_known_orbit(ephemeris: Ephemeris) -> KnownOrbit:
    start, stop = ephemeris.epochs[0], ephemeris.epochs[-1]
    offsets_s = np.array([epoch - start for epoch in ephemeris.epochs])
    rows = [*range(0, len(offsets_s) - 1, _ROWS_PER_COVARIANCE), -1]
    epochs, covariances = ephemeris.epochs, ephemeris.covariances_eme2000
    stated = CovarianceTable.of(
        [StatedCovariance(epochs[row], covariances[row], Frame.EME2000) for row in rows]
    )
    segment = Segment(start, stop, start, offsets_s, ephemeris.states_eme2000, covariances=stated)
    return KnownOrbit(
        f"the ephemeris {ephemeris.label}, as sent",
        (segment,),
        ephemeris.catalog_number or None,
        international_designator=ephemeris.international_designator,
    )
