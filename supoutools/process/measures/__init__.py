"""The reversion measure π and the jump measure ν of a supOU process (Eq. 1).

``contract`` says what every measure answers. ``reversion`` and ``jumps`` hold the measures themselves.
``gamma_shaped`` has the closed forms of the paper's pair, and ``scipy_law`` serves any other law.
"""
