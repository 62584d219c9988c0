"""The job that keeps a satellite's one plan up to date: steps 3 to 5."""
