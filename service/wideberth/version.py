"""The release. Every stored result names the one that made it."""

__version__ = "0.2.0"
