"""High and low spells, and their statistics."""
