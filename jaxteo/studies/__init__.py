"""What a user calls: `minimize`, `sweep` and `compare`, and the files that they leave."""
