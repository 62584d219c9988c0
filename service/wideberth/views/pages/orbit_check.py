"""The page of `orbit check`."""

from wideberth.results.orbit_check import OrbitCheckResult
from wideberth.views.charts.realism import distances_figure, errors_figure, scale_figure
from wideberth.views.pages import environment


def orbit_check_page(check: OrbitCheckResult) -> str:
    """Return one HTML file that needs no other."""
    figures = {"errors": errors_figure(check)}
    if any(lead.squared_distances for lead in check.leads):
        figures |= {"distances": distances_figure(check), "scale": scale_figure(check)}
    return environment().get_template("orbit_check.html").render(check=check, figures=figures)
