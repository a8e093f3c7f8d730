"""The exact stationary law of a process, by Laplace inversion.

``jump_density`` integrates the reversion speed out, ``levy_measure`` tabulates what is left, ``inversion``
inverts its transform on one band of discharges, and ``stationary`` puts the bands together.
"""
