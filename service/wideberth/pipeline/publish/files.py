"""An ephemeris as the files that go out."""

from wideberth.formats.ephemeris.aem import aem_text
from wideberth.formats.ephemeris.ephemeris import (
    Ephemeris,
    EphemerisFile,
    EphemerisFormat,
    Purpose,
    file_stem,
    satellite_tag,
)
from wideberth.formats.ephemeris.itc import itc_text
from wideberth.formats.ephemeris.ocm import ocm_text
from wideberth.formats.ephemeris.oem import oem_text
from wideberth.formats.ephemeris.opm import opm_text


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


def maneuver_file(ephemeris: Ephemeris) -> EphemerisFile:
    """Return the OPM of the burns or the AEM of the sail, under a name that no screener takes."""
    stem = f"{satellite_tag(ephemeris)}_{ephemeris.label}"
    if ephemeris.timeline:
        return EphemerisFile(f"{stem}.aem", aem_text(ephemeris))
    return EphemerisFile(f"{stem}.opm", opm_text(ephemeris))
