"""Queries across the subjects, for people to read."""
