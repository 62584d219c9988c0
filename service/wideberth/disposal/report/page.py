"""A disposal plan as one self-contained page."""

from pathlib import Path

from wideberth.library.arguments import Place, invalid
from wideberth.library.out_folder import OutFolder
from wideberth.model import Json

_OPENING = b"<!doctype html"


def plotted(kind: str, result: Json, plot: Place | None) -> Json:
    """Write the page, if one is asked for, and return the result with its path."""
    if plot is None:
        return result | {"plot": None}
    from wideberth.disposal.report.charts import FIGURES
    from wideberth.disposal.report.summary import SUMMARIES
    from wideberth.views.pages import environment

    path, template = Path(plot), environment().get_template("disposal.html")
    page = template.render(summary=SUMMARIES[kind](result), figure=FIGURES[kind](result))
    try:
        _spare_other_files(path)
        return result | {"plot": OutFolder.at(path.parent).write(path.name, [page])}
    except OSError as problem:
        raise invalid(f"plot: {path}: {problem.strerror}") from None


def _spare_other_files(path: Path) -> None:
    """Replace nothing but a page or an empty file: a slip could name the orbit file."""
    if not path.exists():
        return
    if path.is_file():
        with path.open("rb") as file:
            if file.read(200).lstrip()[: len(_OPENING)].lower() in (b"", _OPENING):
                return
    raise invalid(f"plot: {path} is left as it is, since it is not an HTML page")
