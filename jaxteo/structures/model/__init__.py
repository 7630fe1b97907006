"""From a file to a validated model."""
