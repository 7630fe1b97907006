"""Users' files as text, as TOML, and as tables of known keys."""
