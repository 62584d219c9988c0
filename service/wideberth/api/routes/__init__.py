"""A module for each resource. They decide nothing."""
