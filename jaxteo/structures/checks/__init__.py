"""From forces and displacements to utilisations."""
