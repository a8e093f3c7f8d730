"""The exact stationary law of a process, by Laplace inversion."""
