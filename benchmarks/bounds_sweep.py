"""Solve seeded random problems, and count the statuses. The exit status is 1 if any solve goes wrong.

Usage: python benchmarks/bounds_sweep.py [PROBLEMS [THRESHOLD_PROBLEMS]]
The first are bounds on cumulants (2000 by default), the second on probabilities and quantiles (a quarter as
many).
"""

import math
import sys
import time
import warnings
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

import supoutools as st

ORDERS = [(1, 0), (1, 0), (1, 0), (2, 1), (2, 1), (2, 1), (2, 0), (3, 1), (3, 2), (4, 2)]


def random_number(rng, low, high, special=(), log=True):
    """A number that often sits at an end of its range, or at a special value."""
    if rng.random() < 0.3:
        return float(rng.choice([low, high, *special]))
    return math.exp(rng.uniform(math.log(low), math.log(high))) if log else rng.uniform(low, high)


def random_problem(seed):
    """The arguments of a bound on a cumulant."""
    rng = np.random.default_rng(seed)
    draw = partial(random_number, rng)
    A = draw(1.05, 10, [2])
    B = draw(1e-3, 1)
    q = draw(-3, 0.95, [0], log=False) if rng.random() < 0.5 else draw(0, 0.95, log=False)
    mean = draw(0.01, 1e5)
    p = 1 / (mean * draw(0.3, 300))
    model = st.SupOU(A, B, mean / st.SupOU(A, B, 1.0, p, q).mean, p, q)
    alpha = 1.0 if rng.random() < 0.2 else draw(1, 10, [1.0001, 1.05, 2])
    divergence = st.Divergence(alpha, st.RegularizedWeight(W=draw(0.1, 1000)))
    return model, divergence, mean * draw(1e-8, 10), *ORDERS[rng.integers(len(ORDERS))]


def fault(bound):
    """What is wrong with a bound, if anything: the worst case must reproduce it and the constraint."""
    if bound.status == "unconverged" or math.isnan(bound.value) or math.isnan(bound.error):
        return bound.reason
    sign = 1 if bound.side == "upper" else -1
    if sign * (bound.value - bound.benchmark) < 0 or bound.value < 0:
        return "The bound is on the wrong side of the benchmark."
    if bound.attained:
        worst = bound.model
        slack = bound.error + 1e-7 * bound.value
        if not abs(worst.cumulant(bound.k) - bound.value) <= slack:
            return f"The worst case has the cumulant {worst.cumulant(bound.k)}."
        if bound.m and not abs(worst.cumulant(bound.m) / worst.benchmark.cumulant(bound.m) - 1) <= 1e-6:
            return "The worst case breaks the constraint."
    return None


def random_threshold_problem(seed):
    """The arguments of a bound on a probability or a quantile, on rivers from steady to mostly dry."""
    rng = np.random.default_rng([1, seed])
    draw = partial(random_number, rng)
    A = 1 + draw(0.02, 9, [1])
    B = draw(1e-3, 1)
    mean = draw(0.01, 1e5)
    variation = draw(0.1, 10)
    q = draw(-3, 0.99, [0], log=False) if rng.random() < 0.4 else draw(0, 0.99, log=False)
    p = (1 - q) / (2 * mean * variation**2)
    model = st.SupOU(A, B, mean / st.SupOU(A, B, 1.0, p, q).mean, p, q)
    if rng.random() < 0.6:
        time_of_year = 2 * np.pi * np.arange(24) / 24
        wave = np.cos(time_of_year) + rng.uniform(0, 0.5) * np.cos(2 * time_of_year + rng.uniform(0, 6))
        season = np.exp(wave / np.ptp(wave) * math.log(draw(1.5, 600)))
        model = st.River(model, draw(0, 1, log=False), mean * rng.choice([0, 0.2]), season)
        if seed % 2:
            swing = random_number(np.random.default_rng([2, seed]), 0.05, 2.5)
            model = replace(model, swing=swing)
    alpha = 1.0 if rng.random() < 0.5 else draw(1, 10, [1.0001, 1.05, 2])
    size_power = draw(0, 1, log=False) if rng.random() < 0.3 else rng.choice([0.0, 1.0])
    weight = st.RegularizedWeight(W=draw(0.1, 1000), size_power=size_power)
    divergence = st.Divergence("increasing" if rng.random() < 0.05 else alpha, weight)
    level = draw(1e-4, 0.5)
    level = level if rng.random() < 0.5 else 1 - level
    above = model.ppf(level) if rng.random() < 0.8 else mean * draw(1e-6, 1e4)
    target = {"quantile": level} if rng.random() < 0.5 else {"above": float(above)}
    return (model, divergence, mean * draw(1e-6, 2)), target


def threshold_fault(bound):
    """What is wrong with a threshold's or a quantile's bound: its model must reach it by the exact law."""
    if not (math.isfinite(bound.value) and bound.value >= 0 and bound.error >= 0):
        return f"The value is {bound.value} ± {bound.error}."
    if (1 if bound.side == "upper" else -1) * (bound.value - bound.benchmark) < 0:
        return "The bound is on the wrong side of the benchmark."
    if bound.attained:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always")
            exact = bound.model.sf(bound.above) if bound.quantile is None else bound.model.ppf(bound.quantile)
        if not doubts and not abs(exact - bound.value) <= bound.error:
            return f"The worst case reaches {exact}, not {bound.value} ± {bound.error}."
    return None


def radius_fault(problem, target, bound):
    """What is wrong with ``radius_for`` the value of a bound, which must give the bound's ε back."""
    model, divergence, epsilon = problem
    if bound.status != "local_optimum" or abs(bound.value - bound.benchmark) < 10 * bound.error:
        return None
    try:
        radius = st.radius_for(model, divergence, bound.value, **target)
    except ValueError as refusal:  # it says so itself, and so is no fault
        print(f"{bound}\n  {refusal}", file=sys.stderr)
        return None
    if not abs(radius - epsilon) * bound.tau <= 2 * bound.error:
        return f"radius_for gives {radius} for {bound}."
    return None


def brute_force(model, divergence, bound):
    """𝔻, I_k and I_m at the bound's multipliers, by a dense trapezoid rule blind to φ's shape."""
    A = model.A
    B = model.B
    p = model.p
    q = model.q
    alpha = divergence.alpha
    W = divergence.weight.W
    c = divergence.weight.c(model)
    sign = 1 if bound.side == "upper" else -1
    k = bound.k
    m = bound.m

    def line(centre, top, step):
        x = np.arange(-7.2, math.asinh(top), step)
        return centre + np.sinh(x), np.cosh(x) * step

    narrow = sign > 0 and k > 1 and alpha < 1.01  # a peak of giant jumps, about α − 1 wide in ln z
    (u, du) = line(-math.log(p), 14, 4e-5 if narrow else 5e-4)
    totals = np.zeros(3)
    z = np.exp(u)
    price = sign * np.exp(k * u) - bound.mu * np.exp(m * u)
    for t, dt in zip(*line(math.log(B), 4.5, 0.0125), strict=True):
        r = math.exp(max(t, -700))
        gain = -math.expm1(-W * r) / (c * r)
        y = gain * price / bound.tau
        log_mass = (A - 1) * t - r / B - A * math.log(B) - math.lgamma(A) - q * u - p * z
        log_mass += np.log(model.c_nu * du * dt)
        with np.errstate(all="ignore"):
            log_phi = y if alpha == 1 else np.log1p(np.maximum((alpha - 1) * y, -1)) / (alpha - 1)
            tilted = np.exp(log_mass + log_phi)
            added = np.where(log_phi < 1, np.exp(log_mass) * np.expm1(log_phi), tilted - np.exp(log_mass))
            cost = np.where(np.abs(y) < 1e-8, tilted * y**2 / 2, (tilted * y - added) / alpha) / gain
            totals += [np.nansum(cost), *(np.exp(log_mass + log_phi + j * u).sum() / j for j in (k, m or 1))]
    return totals


def miss(problem, bound):
    """The relative distance from the bound to the dual's value by brute force."""
    model, divergence, epsilon, k, m = problem
    spent, top, held = brute_force(model, divergence, bound)
    slack = bound.tau * (epsilon - spent) - (bound.mu * m * (held - model.cumulant(m)) if m else 0)
    return abs((top + (1 if bound.side == "upper" else -1) * slack / k) / bound.value - 1)


def main(problems, thresholds):
    statuses = Counter()
    seconds = []
    iterations = []
    misses = []
    faults = 0
    for seed in range(problems):
        problem, target = random_threshold_problem(seed) if thresholds else (random_problem(seed), {})
        for solve in (st.upper_bound, st.lower_bound):
            start = time.process_time()
            bound = solve(*problem, **target)
            seconds.append(time.process_time() - start)
            iterations.append(bound.iterations)
            statuses[bound.status] += 1
            if not thresholds and seed % 40 == 0 and bound.attained:
                misses.append(miss(problem, bound))
            if thresholds and bound.status == "unconverged":  # it says so itself, and so is no fault
                print(f"seed {seed}: {bound}", file=sys.stderr)
            message = (
                (threshold_fault(bound) or radius_fault(problem, target, bound))
                if thresholds
                else fault(bound)
            )
            if message:
                faults += 1
                print(f"seed {seed}, {bound.side}: {message}\n  {problem} {target}", file=sys.stderr)
    kind = "probabilities and quantiles" if thresholds else "cumulants"
    print(f"| {problems} problems on {kind}, both sides | |\n|---|---|")
    for status, count in statuses.most_common():
        print(f"| {status} | {count} |")
    if misses:
        print(f"| largest miss of the value by brute force, {len(misses)} bounds | {max(misses):.1e} |")
    print(f"| faults | {faults} |")
    for name, values in (("iterations", iterations), ("ms a bound", 1e3 * np.array(seconds))):
        median, rare, most = np.percentile(values, [50, 99, 100])
        print(f"| {name}: median, 99 %, most | {median:.3g}, {rare:.0f}, {most:.0f} |")
    print()
    return faults


if __name__ == "__main__":
    counts = [int(count) for count in sys.argv[1:]] or [2000]
    counts += [counts[0] // 4]
    sys.exit(any([main(count, thresholds) for thresholds, count in enumerate(counts[:2]) if count]))
