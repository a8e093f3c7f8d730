"""Bounds on the probability of exceeding a threshold, and on quantiles. ``alternating`` states the method."""
