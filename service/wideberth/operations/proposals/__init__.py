"""The life of a proposal, from its decision to a confirmed burn."""
