"""Numerical tools and checks on arguments. Nothing here imports the rest of the package."""
