"""Divergences, Musielak–Orlicz norms and the bounds on cumulants."""
