"""An event's page, written into a folder as one file that needs no network."""

from collections.abc import Mapping

from wideberth.findings import Code, warning
from wideberth.library.out_folder import OutFolder
from wideberth.library.run.trade_space_files import Plotted, file_stem
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.results.screening import ScreeningResult
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.version import __version__
from wideberth.views.pages import environment
from wideberth.views.pages.event import event_view


def report(
    out_folder: OutFolder,
    deciding: Assessment,
    results: Mapping[Assessment, ScreeningResult],
    space: TradeSpaceResult | None,
) -> Plotted:
    """Write the report of one event, given the result of each of its messages."""
    now = results[deciding].now
    view = event_view(results[deciding], now=now, history=[*results.values()], trade_space=space)
    page = environment().get_template("event.html").generate(view, version=__version__)
    try:
        return Plotted([out_folder.write(f"reports/{file_stem(deciding)}.html", page)])
    except OSError as problem:
        return Plotted([], [warning(Code.PLOT_FAILED, f"The report was not written: {problem}.")])
