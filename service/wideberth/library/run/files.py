"""The files that a run writes: ephemerides, trade spaces and reports."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.findings import Code, Finding, error, warning
from wideberth.formats.ephemeris.ephemeris import Ephemeris, EphemerisFormat, Purpose
from wideberth.library.out_folder import OutFolder
from wideberth.model import to_json
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.sent_result import sent_result
from wideberth.pipeline.publish.files import ephemeris_file, file_findings, maneuver_file
from wideberth.results.screening import ScreeningResult
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.version import __version__
from wideberth.views.charts.trade_space import trade_space_figure
from wideberth.views.pages import environment
from wideberth.views.pages.event import event_view

_NO_BURN_FOLDER = "no-burn/"


@dataclass(slots=True)
class PublishedFiles:
    """The paths of the ephemerides and maneuver files that were written, with findings."""

    ephemerides: list[str] = field(default_factory=list)
    no_burn_ephemerides: list[str] = field(default_factory=list)
    maneuvers: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


@dataclass(slots=True)
class PlotFiles:
    """The paths of the trade-space or report files that were written, with findings."""

    files: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Publisher:
    """Where a run's files go, and which of them are wanted."""

    out_folder: OutFolder
    formats: Sequence[EphemerisFormat]
    plots: bool = False
    reports: bool = False
    purpose: Purpose = Purpose.SPECIAL

    def publish(
        self,
        make_ephemeris: Callable[[Maneuver | None], Ephemeris],
        maneuver: Maneuver | None = None,
    ) -> PublishedFiles:
        """Write the ephemeris and, for a maneuver, its file and the no-burn ephemeris.

        A failure becomes a finding.
        """
        published = PublishedFiles()
        try:
            ephemeris = make_ephemeris(maneuver)
            published.findings += ephemeris.findings
            published.ephemerides += self._write_ephemeris(
                ephemeris, self.purpose, published.findings
            )
            if maneuver:
                file = maneuver_file(ephemeris)
                published.maneuvers.append(self.out_folder.write(file.name, [file.text]))
        except (CalculationError, OSError) as problem:
            message = f"The files for re-screening were not all written: {problem}."
            published.findings.append(error(Code.EPHEMERIS_FAILED, message))
            return published
        try:
            if maneuver:
                coast = make_ephemeris(None)  # only one orbit can be the operational one
                published.no_burn_ephemerides += self._write_ephemeris(
                    coast, Purpose.SPECIAL, published.findings, _NO_BURN_FOLDER
                )
        except (CalculationError, OSError) as problem:  # the plan stands without them
            message = f"The no-burn files were not all written: {problem}."
            published.findings.append(warning(Code.EPHEMERIS_FAILED, message))
        return published

    def _write_ephemeris(
        self, ephemeris: Ephemeris, purpose: Purpose, findings: list[Finding], folder: str = ""
    ) -> Iterator[str]:
        for format in self.formats:
            file = ephemeris_file(ephemeris, format, purpose)
            findings += [each for each in file_findings(file) if each not in findings]
            yield self.out_folder.write(folder + file.name, [file.text])


def write_trade_space(out_folder: OutFolder, red: Assessment, space: TradeSpaceResult) -> PlotFiles:
    """Write the files of a satellite's trade space, named after one of its red events."""
    template, plotted = environment().get_template("trade_space.html"), PlotFiles()
    page = template.render(trade_space=space, figures={"trade_space": trade_space_figure(space)})
    try:
        for suffix, text in (("html", page), ("json", json.dumps(to_json(space)))):
            plotted.files.append(
                out_folder.write(f"trade-space/{_file_stem(red)}.{suffix}", [text])
            )
    except OSError as problem:
        plotted.findings.append(plot_failed_finding(problem))
    return plotted


def write_report(
    out_folder: OutFolder,
    deciding: Assessment,
    results: Mapping[Assessment, ScreeningResult],
    trade_space: TradeSpaceResult | None,
) -> PlotFiles:
    """Write an event's report as one self-contained page, given each message's result."""
    result, history = results[deciding], [*results.values()]
    sent = sent_result(deciding.case.conjunction, result.primary)
    view = event_view(result, now=result.now, history=history, trade_space=trade_space, sent=sent)
    page = environment().get_template("event.html").generate(view, version=__version__)
    try:
        return PlotFiles([out_folder.write(f"reports/{_file_stem(deciding)}.html", page)])
    except OSError as problem:
        return PlotFiles([], [warning(Code.PLOT_FAILED, f"The report was not written: {problem}.")])


def plot_failed_finding(problem: Exception) -> Finding:
    return warning(Code.PLOT_FAILED, f"The trade space was not written: {problem}.")


def _file_stem(assessment: Assessment) -> str:
    bodies = assessment.case.primary, assessment.case.secondary
    parts = *(body.known_as for body in bodies), assessment.tca.iso(0)
    return "_".join(re.sub(r"[^A-Za-z0-9]", "", part)[:40] for part in parts)
