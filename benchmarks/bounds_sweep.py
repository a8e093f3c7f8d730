"""Solve seeded random problems, and count the statuses. The exit status is 1 if any solve goes wrong.

Usage: python benchmarks/bounds_sweep.py [PROBLEMS]
"""

import math
import sys
import time
from collections import Counter

import numpy as np

import supoutools as st

ORDERS = [(1, 0), (1, 0), (1, 0), (2, 1), (2, 1), (2, 1), (2, 0), (3, 1), (3, 2), (4, 2)]


def random_problem(seed):
    """The arguments of a bound. Each parameter sits at an end of its range, or a special value, now and then."""
    rng = np.random.default_rng(seed)

    def draw(low, high, special=(), log=True):
        if rng.random() < 0.3:
            return float(rng.choice([low, high, *special]))
        return math.exp(rng.uniform(math.log(low), math.log(high))) if log else rng.uniform(low, high)

    A, B = draw(1.05, 10, [2]), draw(1e-3, 1)
    q = draw(-3, 0.95, [0], log=False) if rng.random() < 0.5 else draw(0, 0.95, log=False)
    mean = draw(0.01, 1e5)
    p = 1 / (mean * draw(0.3, 300))
    model = st.SupOU(A, B, mean / st.SupOU(A, B, 1.0, p, q).mean, p, q)
    alpha = 1.0 if rng.random() < 0.2 else draw(1, 10, [1.0001, 1.05, 2])
    divergence = st.Divergence(alpha, st.RegularizedWeight(W=draw(0.1, 1000)))
    return model, divergence, mean * draw(1e-8, 10), *ORDERS[rng.integers(len(ORDERS))]


def fault(bound):
    """What is wrong with a bound, if anything: the worst case must reproduce it and respect the constraint."""
    if bound.status == "unconverged" or math.isnan(bound.value) or math.isnan(bound.error):
        return bound.reason
    sign = 1 if bound.side == "upper" else -1
    if sign * (bound.value - bound.benchmark) < 0 or bound.value < 0:
        return "The bound is on the wrong side of the benchmark."
    if bound.attained:
        worst, slack = bound.model, bound.error + 1e-7 * bound.value
        if not abs(worst.cumulant(bound.k) - bound.value) <= slack:
            return f"The worst case has the cumulant {worst.cumulant(bound.k)}."
        if bound.m and not abs(worst.cumulant(bound.m) / worst.benchmark.cumulant(bound.m) - 1) <= 1e-6:
            return "The worst case breaks the constraint."
    return None


def main(problems):
    statuses, seconds, iterations, faults = Counter(), [], [], 0
    for seed in range(problems):
        problem = random_problem(seed)
        for solve in (st.upper_bound, st.lower_bound):
            start = time.process_time()
            bound = solve(*problem)
            seconds.append(time.process_time() - start)
            iterations.append(bound.iterations)
            statuses[bound.status] += 1
            if message := fault(bound):
                faults += 1
                print(f"seed {seed}, {bound.side}: {message}\n  {problem}", file=sys.stderr)
    print(f"| {problems} problems, both sides | |\n|---|---|")
    for status, count in statuses.most_common():
        print(f"| {status} | {count} |")
    print(f"| faults | {faults} |")
    for name, values in (("iterations", iterations), ("ms a bound", 1e3 * np.array(seconds))):
        median, rare, most = np.percentile(values, [50, 99, 100])
        print(f"| {name}: median, 99 %, most | {median:.3g}, {rare:.0f}, {most:.0f} |")
    return faults


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)))
