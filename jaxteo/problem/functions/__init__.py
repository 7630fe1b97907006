"""The evaluators of users' own functions, in jax.numpy or in plain Python."""
