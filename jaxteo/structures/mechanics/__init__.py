"""From a model to arrays, and from sections to displacements and forces. It knows no limit."""
