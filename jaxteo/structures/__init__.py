"""Trusses and frames: file, validated model, arrays, analysis, checks."""
