"""A trade space's data and its plot, written into a folder."""

import json
import re
from dataclasses import dataclass, field

from wideberth.findings import Code, Finding, warning
from wideberth.library.out_folder import OutFolder
from wideberth.model import to_json
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.views.charts.trade_space import trade_space_figure
from wideberth.views.pages import environment


@dataclass(slots=True)
class Plotted:
    files: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def plot(out_folder: OutFolder, red: Assessment, space: TradeSpaceResult) -> Plotted:
    """Write the files of a satellite's trade space, named after one of its red events."""
    template, plotted = environment().get_template("trade_space.html"), Plotted()
    page = template.render(trade_space=space, figures={"trade_space": trade_space_figure(space)})
    try:
        for suffix, text in (("html", page), ("json", json.dumps(to_json(space)))):
            plotted.files.append(out_folder.write(f"trade-space/{file_stem(red)}.{suffix}", [text]))
    except OSError as problem:
        plotted.findings.append(not_plotted(problem))
    return plotted


def not_plotted(problem: Exception) -> Finding:
    return warning(Code.PLOT_FAILED, f"The trade space was not written: {problem}.")


def file_stem(event: Assessment) -> str:
    bodies = event.case.primary, event.case.secondary
    parts = *(body.known_as for body in bodies), event.tca.iso(0)
    return "_".join(re.sub(r"[^A-Za-z0-9]", "", part)[:40] for part in parts)
