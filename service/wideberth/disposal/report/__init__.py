"""A disposal plan as words, tables, charts and a page."""
