"""An ephemeris as the files that go out."""

from wideberth.findings import Code, Finding, warning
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
from wideberth.formats.ephemeris.ocm import OPERATOR_KEYS, missing_operator_keywords, ocm_text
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
