"""Checking predictions of an orbit against later orbits.

`sample_prediction` keeps a prediction's states at a few lead times. `compare_prediction` fills in
their errors, as far as one later orbit reaches. `summarize_realism` judges many such predictions.
A sampled prediction is all that has to be stored: a few kilobytes, and no ephemeris.

Both orbits need their `created`: for a fit it is the last fix, where truth ends and lead begins.
"""

from wideberth.pipeline.realism.comparison import compare_prediction, sample_prediction
from wideberth.pipeline.realism.statistics import summarize_realism

__all__ = ["compare_prediction", "sample_prediction", "summarize_realism"]
