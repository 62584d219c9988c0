"""Charts, pages and wording, from typed results."""
