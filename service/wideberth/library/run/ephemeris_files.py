"""Step 5's files, written into a folder."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, error, warning
from wideberth.formats.ephemeris.ephemeris import Ephemeris, EphemerisFormat, Purpose
from wideberth.library.out_folder import OutFolder
from wideberth.pipeline.publish.files import ephemeris_file, file_findings, maneuver_file

_NO_BURN_FOLDER = "no-burn/"


@dataclass(slots=True)
class Published:
    ephemerides: list[str] = field(default_factory=list)
    no_burn_ephemerides: list[str] = field(default_factory=list)
    maneuvers: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Publisher:
    out_folder: OutFolder
    formats: Sequence[EphemerisFormat]
    plots: bool = False
    reports: bool = False
    purpose: Purpose = Purpose.SPECIAL

    def publish(
        self, fly: Callable[[Maneuver | None], Ephemeris], maneuver: Maneuver | None = None
    ) -> Published:
        published = Published()
        try:
            ephemeris = fly(maneuver)
            published.findings += ephemeris.findings
            published.ephemerides += self._written(ephemeris, self.purpose, published.findings)
            if maneuver:
                file = maneuver_file(ephemeris)
                published.maneuvers.append(self.out_folder.write(file.name, [file.text]))
        except (CalculationError, OSError) as problem:
            message = f"The files for re-screening were not all written: {problem}."
            published.findings.append(error(Code.EPHEMERIS_FAILED, message))
            return published
        try:
            if maneuver:
                coast = fly(None)  # only one orbit can be the operational one
                published.no_burn_ephemerides += self._written(
                    coast, Purpose.SPECIAL, published.findings, _NO_BURN_FOLDER
                )
        except (CalculationError, OSError) as problem:  # the plan stands without them
            message = f"The no-burn files were not all written: {problem}."
            published.findings.append(warning(Code.EPHEMERIS_FAILED, message))
        return published

    def _written(
        self, ephemeris: Ephemeris, purpose: Purpose, findings: list[Finding], folder: str = ""
    ) -> Iterator[str]:
        for format in self.formats:
            file = ephemeris_file(ephemeris, format, purpose)
            findings += [each for each in file_findings(file) if each not in findings]
            yield self.out_folder.write(folder + file.name, [file.text])
