"""The five steps, as pure functions: they are handed "now", and read no clock, setting or database.

    check -> assess -> propose -> implement -> publish

Each step's `__init__.py` is its front door. The other folders serve them: `own_orbit` flies our
satellite, `constraints` turns an event's threads into what a plan must do, and `forecast` and
`trade_space` inform the person who decides.
"""
