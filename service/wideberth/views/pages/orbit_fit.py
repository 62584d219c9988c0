"""The page of `orbit fit`."""

from wideberth.results.orbit_fit import OrbitFitResult, ResidualsResult
from wideberth.views.charts.residuals import residuals_figure
from wideberth.views.fit_facts import fit_facts
from wideberth.views.pages import environment


def orbit_fit_page(fit: OrbitFitResult, residuals: ResidualsResult) -> str:
    """Return one HTML file that needs no other."""
    template, figure = (
        environment().get_template("orbit_fit.html"),
        residuals_figure(residuals, fit.burns),
    )
    return template.render(fit=fit, facts=[*fit_facts(fit)], figure=figure)
