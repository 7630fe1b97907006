"""A model in the shape of the `Evaluator` protocol."""
