"""Discharge records: reading files, and the examples."""
