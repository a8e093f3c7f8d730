"""The paper's quantile grid and its solver."""

from supoutools.uncertainty.grid.nodes import grid_cumulant, quantile_grid, r_quantile, z_quantile

__all__ = ["grid_cumulant", "quantile_grid", "r_quantile", "z_quantile"]
