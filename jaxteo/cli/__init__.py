"""The command line: flags in, text out. Each command has a file."""
