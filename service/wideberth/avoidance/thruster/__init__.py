"""Avoidance by burns: the shapes that each strategy offers, and their least size."""
