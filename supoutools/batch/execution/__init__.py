"""Executing notebooks, here or on a cluster."""
