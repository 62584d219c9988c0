"""A module for each subject, with a router for each resource. They decide nothing."""
