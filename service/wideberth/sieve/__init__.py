"""Every close approach among many objects: element sets, ephemerides or both.

`search` cuts the span into windows. In each, `population` gives positions every five minutes,
`chords` makes a padded chord of each step, `hits` finds the pairs of chords that come near, and
`minima` refines those on the orbits themselves. `companions` reports one approach for a pair that
stays together. docs/methods/scanning.md shows why no approach can be lost.
"""
