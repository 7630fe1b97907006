"""Overall stability: whether a design stands in its deformed shape, with the stiffness that its standard leaves it."""
