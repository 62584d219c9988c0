"""Errors and realism by lead time, as the cells of a table for a terminal or a page."""

from wideberth.pipeline.realism.statistics import lead_in_words
from wideberth.results.orbit_check import LeadRealismResult, RealismResult
from wideberth.views import notation

_ERROR_TITLES = ("Lead", "Predictions", "RMS error R / T / N, m")
_SIGMA_TITLES = ("Sigma R / T / N, m", "Independent", "Mean d²", "Inside 95%", "Scale")


def realism_rows(realism: RealismResult) -> list[list[str]]:
    """Return the titles and a row for each lead time, without any column that is empty."""
    rows = [_lead_cells(lead) for lead in realism.leads]
    titles = [*_ERROR_TITLES, *_SIGMA_TITLES, "Verdict"]
    kept = [index for index in range(len(titles)) if any(row[index] for row in rows)]
    return [[row[index] for index in kept] for row in (titles, *rows)]


def _lead_cells(lead: LeadRealismResult) -> list[str]:
    sizes = [_three_lengths(lead.rms_rtn_m), _three_lengths(lead.sigma_rtn_m or [])]
    statistics = [""] * 4
    if lead.scale_interval:
        low, high = lead.scale_interval
        statistics = [
            f"{lead.independent_predictions:.1f}",
            f"{sum(lead.squared_distances) / len(lead.squared_distances):,.1f}",
            f"{lead.share_inside:.0%}",
            f"{lead.scale:,.2f} ({low:,.2f} to {high:,.2f})",
        ]
    verdict = notation.words(lead.verdict)
    return [lead_in_words(lead.lead_s), f"{lead.predictions:,}", *sizes, *statistics, verdict]


def _three_lengths(lengths_m: list[float]) -> str:
    return " / ".join(
        f"{each:,.{0 if each >= 10 else 1 if each >= 1 else 2}f}" for each in lengths_m
    )
