"""The warning that goes with a doubtful number."""


class AccuracyWarning(UserWarning):
    """A result may have a relative error above 1e-4.

    The exact law issues it for values far out in a tail, and ``cumulant_of``, ``divergence_of``,
    ``orlicz_norm`` and a worst case's cumulants issue it for an integral that did not settle. The message
    says which values are concerned. They are still returned, as estimates. To stop at such a value instead,
    call ``warnings.simplefilter("error", st.AccuracyWarning)``.

    Examples
    --------
    >>> import supoutools as st
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     hours = st.KAZARASHI.mean_high_spell(1e9)  # a value far too rare for floats
    >>> caught[0].category is st.AccuracyWarning
    True
    """
