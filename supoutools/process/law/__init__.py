"""The exact stationary law of a process, by Laplace inversion.

``mean_distortion`` and ``jump_density`` integrate the reversion speed out, ``levy_measure`` tabulates what is
left, ``inversion`` inverts its transform on one band of values, and ``stationary`` puts the bands together.
"""
