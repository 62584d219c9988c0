"""HTML: the frame that every page shares, and the page of one event."""

from wideberth.views.pages.frame import ASSETS, asset, environment

__all__ = ["ASSETS", "asset", "environment"]
