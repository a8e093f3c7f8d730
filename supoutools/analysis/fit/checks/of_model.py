"""Checks on the model that every method of fitting shares."""

from supoutools.analysis.fit.checks import DROUGHT_FIT, MISFIT, REMARK, Check
from supoutools.analysis.fit.fitted import FittedModel


def poor_curve(fit: FittedModel) -> Check | None:
    """The distribution fit aims at this curve alone. The others are often 5 to 10 points off by chance."""
    if fit.duration_error <= (4 if fit.method == "distribution" else 10):
        return None
    if fit.record._why_no_river:
        advice = {
            "moments": 'For thresholds and spells use method="distribution" (--fit distribution).',
            "distribution": "The model cannot follow this series closely. See in the diagnostic figure which "
            "values are affected, and do not rely on those.",
        }
    else:
        advice = {
            "moments": f"For thresholds and spells use {DROUGHT_FIT}.",
            "distribution": f"The model cannot follow this river. For spells use {DROUGHT_FIT}.",
        }
    otherwise = "See on the flow-duration curve which flows are affected, and do not rely on those."
    curve, value = (
        ("flow-duration curve", "discharge") if fit.record.is_discharge else ("distribution", "value")
    )
    miss = f"{fit.duration_error:.1f} percentage points"
    return Check(
        f"poor {curve}",
        f"The model misses the share of time above some {value} by {miss}.",
        advice.get(fit.method, otherwise),
        MISFIT,
    )


def missed_moments(fit: FittedModel) -> Check | None:
    mean, variance = fit.table["relative error"].iloc[:2]
    if abs(mean) <= 0.15 and abs(variance) <= fit._allowed_variance_error:
        return None
    return Check(
        "missed moments",
        f"The model's mean is off by {mean:+.0%} and its variance by {variance:+.0%}.",
        "Bounds start from the model's values, not the record's. Compare with another method of fitting.",
        MISFIT,
    )


def parameter_limit(fit: FittedModel, reached: tuple[str, ...]) -> Check | None:
    """``reached`` has a clause for each parameter that lies at a limit of the search."""
    if not reached:
        return None
    causes = "regulation, a trend" if fit.record.is_discharge else "a trend, a cycle"
    return Check(
        "parameter at its limit",
        "; ".join(reached) + ".",
        "The record does not settle this parameter, so do not interpret it. Look in the diagnostic figure "
        f"for {causes} or faulty values.",
        REMARK,
    )
