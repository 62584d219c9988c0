"""Encounter geometry and collision probabilities. Start at `encounter`, then read `estimate`.

A *cloud* is the probability distribution of an object's position, or of the relative position. A
long cloud *bends* along its orbit. It *folds* if it curves so much that the objects can touch in
more than one way at the same instant. The *sphere* is the combined hard body.
"""
