"""Solve seeded random problems on general measures, and check each worst case.

Usage: python benchmarks/bounds_general.py [PROBLEMS [FIRST_SEED]]
The exit status is 1 at a fault. A bound that says it is unconverged is counted and listed, but is no fault.
"""

import math
import sys
import time
from collections import Counter

import numpy as np
from scipy import stats

import supoutools as st

QUESTIONS = [
    {"k": 1},
    {"k": 1},
    {"k": 2},
    {"k": 2, "m": 1},
    {"k": 2, "m": 1},
    {"k": 3, "m": (1, 2)},
    {"k": 3, "m": (1, 2)},
    {"k": 4, "m": (1, 2, 3)},
    {"k": 2, "m": (1, 3)},
    {"k": 1, "m": (2,)},
    {"lag": 1},
    {"lag": 1},
]


def random_model(rng):
    """Speeds and sizes from many families, at scales from 1e-3 to 1e3."""

    def between(low, high):
        return round(math.exp(rng.uniform(math.log(low), math.log(high))), 4)

    r = between(1e-3, 1e3)
    z = between(1e-3, 1e3)
    speeds = [
        lambda: r,
        lambda: {r: 0.2, r * between(2, 100): 0.7, r / between(2, 30): 0.1},
        lambda: stats.gamma(between(1.1, 30), scale=r),
        lambda: stats.lognorm(between(0.1, 2.5), scale=r),
        lambda: stats.weibull_min(between(1.2, 5), scale=r),
        lambda: stats.invgauss(between(0.1, 5), scale=r),
        lambda: stats.invgamma(between(0.8, 5), scale=r),
        lambda: stats.uniform(r, r * between(0.2, 50)),
        lambda: stats.beta(between(1.3, 4), between(0.8, 4), scale=r),
        lambda: stats.fisk(between(1.3, 6), scale=r),
    ]
    sizes = [
        lambda: stats.expon(scale=z),
        lambda: stats.gamma(between(0.3, 30), scale=z),
        lambda: stats.lognorm(between(0.1, 1.5), scale=z),
        lambda: stats.weibull_min(between(0.5, 4), scale=z),
        lambda: stats.halfnorm(scale=z),
        lambda: stats.invgauss(between(0.2, 3), scale=z),
        lambda: stats.lomax(between(4.2, 15), scale=z),
        lambda: stats.pareto(between(4.2, 15), scale=z),
        lambda: stats.uniform(0, z),
        lambda: stats.uniform(z, z * between(0.3, 10)),
        lambda: stats.beta(between(0.7, 4), between(0.8, 4), scale=z),
        lambda: stats.triang(0.3, scale=z),
    ]
    jumps = st.CompoundPoisson(r * between(0.03, 30), rng.choice(sizes)())
    if rng.random() < 0.15:
        jumps = st.TemperedStable(r, 1 / z, round(rng.uniform(-2, 0.9), 2))
    return st.GeneralSupOU(rng.choice(speeds)(), jumps), r


def random_problem(seed):
    """The arguments of a bound: the model, the divergence and ε, and the keywords of the question."""
    rng = np.random.default_rng([3, seed])
    model, speed = random_model(rng)
    question = dict(rng.choice(QUESTIONS))
    alpha = float(rng.choice([0.6, 1, 1, 1.1, 1.3, 1.5, 2, 2, 2.5, 3, 4, 6]))
    if "lag" in question:
        question["lag"] = round(10 ** rng.uniform(-1.5, 1), 3) / speed
        alpha = max(alpha, 2.0)
    weight = st.RegularizedWeight(10 ** rng.uniform(-1, 2) / speed, size_power=rng.choice([0, 0, 0.5, 1]))
    if rng.random() < 0.15 and "lag" not in question:
        weight = st.ConstantWeight(st.RegularizedWeight(1 / speed).c(model))
    return (model, st.Divergence(alpha, weight), model.mean * 10 ** rng.uniform(-4, 0.5)), question


def fault(problem, bound):
    """What is wrong with a bound, if anything. Its worst case must meet every condition."""
    model, divergence, epsilon = problem
    if (
        math.isnan(bound.value)
        or (1 if bound.side == "upper" else -1) * (bound.value - bound.benchmark) < -1e-12
    ):
        return "The bound is on the wrong side of the benchmark."
    if not bound.attained or bound.model is model:
        return None
    worst = bound.model
    found = {"its value": (worst.acf(bound.lag) if bound.lag else worst.cumulant(bound.k), bound.value)}
    found |= {f"cumulant {order}": (worst.cumulant(order), model.cumulant(order)) for order in bound.held}
    for name, (reached, expected) in found.items():
        if not abs(reached - expected) <= 1e-5 * expected + 1e-11 * bound.benchmark * (name == "its value"):
            return f"The worst case has {reached} for {name}, and not {expected}."
    return None


def main(problems=300, first=0):
    statuses = Counter()
    seconds = []
    faults = 0
    for seed in range(first, first + problems):
        problem, question = random_problem(seed)
        for solve in (st.upper_bound, st.lower_bound):
            start = time.process_time()
            try:
                bound = solve(*problem, **question)
            except ValueError as refusal:
                statuses["refused"] += 1
                print(f"seed {seed}: {refusal}\n  {problem} {question}", file=sys.stderr)
                continue
            seconds.append(time.process_time() - start)
            statuses[bound.status] += 1
            message = fault(problem, bound)
            faults += bool(message)
            if message or bound.status == "unconverged":
                print(f"seed {seed}: {message or ''} {bound}\n  {problem} {question}", file=sys.stderr)
    print(f"| {problems} problems on general measures, both sides | |\n|---|---|")
    for status, count in statuses.most_common():
        print(f"| {status} | {count} |")
    median, rare = np.percentile(1e3 * np.array(seconds), [50, 99])
    print(
        f"| faults | {faults} |\n| ms a bound, with its first call: median, 99 % | {median:.0f}, {rare:.0f} |"
    )
    return faults


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
