"""Assessments, the events that they are filed under, and reviews."""
