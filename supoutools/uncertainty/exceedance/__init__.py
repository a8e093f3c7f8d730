"""Bounds on the probability of exceeding a threshold, and on quantiles. ``solve`` states the method."""
