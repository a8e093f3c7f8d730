"""The warning that goes with a doubtful number."""


class AccuracyWarning(UserWarning):
    """A value lies beyond the range where it is good to a relative error of 1e-4."""
