"""The solver for bounds on a cumulant: Newton's method on the dual problem. Start reading at ``solve``."""
