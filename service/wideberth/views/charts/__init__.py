"""Plotly figures, each a function of some part of a result."""
