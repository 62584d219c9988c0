"""An event's page, written into a folder as one file that needs no network."""

from collections.abc import Mapping

from wideberth.findings import Code, warning
from wideberth.library.out_folder import OutFolder
from wideberth.library.run.trade_space_files import Plotted, file_stem
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.sent_result import sent_result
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
    result, history = results[deciding], [*results.values()]
    sent = sent_result(deciding.case.conjunction, result.primary)
    view = event_view(result, now=result.now, history=history, trade_space=space, sent=sent)
    page = environment().get_template("event.html").generate(view, version=__version__)
    try:
        return Plotted([out_folder.write(f"reports/{file_stem(deciding)}.html", page)])
    except OSError as problem:
        return Plotted([], [warning(Code.PLOT_FAILED, f"The report was not written: {problem}.")])
