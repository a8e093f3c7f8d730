"""Which checks a fit undergoes, and those on its model that every method shares."""

from supoutools.analysis.fit.checks import Check, Checks, of_record, of_supou
from supoutools.analysis.fit.checks.of_supou import DROUGHT_FIT
from supoutools.analysis.fit.fitted import FittedModel
from supoutools.rivers.fit import of_river
from supoutools.rivers.river import River


def run_checks(fit: FittedModel) -> Checks:
    """Apply the checks that suit the model, those on the record first."""
    tests = [of_record.short_record, of_record.change_in_record, of_record.many_gaps]
    if isinstance(fit.model, River):
        tests += [of_river.no_season, of_river.no_wetness, of_record.many_zeros, of_river.missed_signatures]
    else:
        tests += [of_record.seasonal_gaps, of_supou.annual_cycle, of_record.many_zeros, of_record.one_flood]
        tests += [of_supou.no_long_memory, of_supou.seasonal_memory, of_supou.lag_window]
    tests += [poor_curve, missed_moments, parameter_limit]
    return Checks(check for test in tests if (check := test(fit)))


def poor_curve(fit: FittedModel) -> Check | None:
    """The distribution fit aims at this curve alone. The others are often 5 to 10 points off by chance."""
    if fit.duration_error <= (4 if fit.method == "distribution" else 10):
        return None
    advice = {
        "moments": f"For thresholds and spells use {DROUGHT_FIT}.",
        "distribution": f"The model cannot follow this river. For spells use {DROUGHT_FIT}.",
    }
    miss = f"{fit.duration_error:.1f} percentage points"
    return Check(
        "poor flow-duration curve",
        f"The model misses the share of time above some discharge by {miss}.",
        advice.get(
            fit.method, "See on the flow-duration curve which flows are affected, and do not rely on those."
        ),
    )


def missed_moments(fit: FittedModel) -> Check | None:
    mean, variance = fit.table["relative error"].iloc[:2]
    allowed = 0.5 if isinstance(fit.model, River) else 0.15  # the variance hangs on the few largest floods
    if abs(mean) <= 0.15 and abs(variance) <= allowed:
        return None
    return Check(
        "missed moments",
        f"The model's mean is off by {mean:+.0%} and its variance by {variance:+.0%}.",
        "Bounds start from the model's values, not the record's. Compare with another method of fitting.",
    )


def parameter_limit(fit: FittedModel) -> Check | None:
    reached = fit._limits_reached if isinstance(fit.model, River) else of_supou.limits_reached(fit)
    if not reached:
        return None
    return Check(
        "parameter at its limit",
        "; ".join(reached) + ".",
        "The record does not settle this parameter, so do not interpret it. Look in the diagnostic figure "
        "for regulation, a trend or faulty values.",
    )
