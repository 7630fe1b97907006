"""The displacements and forces that the loads cause."""
