"""File formats. Each one's reader lies beside its writer."""
