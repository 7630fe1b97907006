"""The unknowns of a model, the ways in which its members deform, and the stiffness matrix of both."""
