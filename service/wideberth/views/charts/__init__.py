"""Plotly figures, each a function of the pipeline's JSON data."""
