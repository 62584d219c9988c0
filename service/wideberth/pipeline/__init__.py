"""The five steps, as pure functions: they are handed "now", and read no clock, setting or database.

    check -> assess -> propose -> implement -> publish

Each step's `__init__.py` has its main function. Of the other folders, `own_orbit` flies our
satellite, `decision` runs the steps over all of a satellite's events, and `forecast` and
`trade_space` inform the person who decides.
"""
