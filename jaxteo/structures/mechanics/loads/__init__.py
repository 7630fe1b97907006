"""The loads of each load case, on the nodes and along the members."""
