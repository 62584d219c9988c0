"""Any message as the standard lays it out, for the writer."""
