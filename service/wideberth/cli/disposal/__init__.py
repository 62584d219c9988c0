"""The commands for the end of life, each beside its printed report."""
