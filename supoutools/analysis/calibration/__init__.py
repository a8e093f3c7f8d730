"""Choosing the radius ε from a record."""
