"""Shapes, their properties, and users' tables of them."""
