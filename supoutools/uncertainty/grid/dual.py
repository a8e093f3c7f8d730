"""The former home of Grid."""

from supoutools.uncertainty.grid.fixed_rule import Grid

__all__ = ["Grid"]
