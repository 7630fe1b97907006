"""Runs algorithms over seeds, chunks and devices, and keeps the results."""
