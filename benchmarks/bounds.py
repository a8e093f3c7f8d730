"""The 66 bounds of Tables A1–A2, in passes over the paper's 512 × 512 grid, beside a conic solver.

Then bounds on general measures, on the skewness and at a lag, as multiples of one of the paper's bounds.
"""

import resource
import subprocess
import sys
import time
from functools import partial

import numpy as np
from scipy import stats

import supoutools as st
from supoutools.uncertainty.grid.nodes import quantile_grid

PAPER_PASSES = 3_173_666
MODEL = st.KAZARASHI
WEIGHT = st.RegularizedWeight(W=10, scale="paper")
EPSILONS = 10 ** (2 - 0.6 * np.arange(11))
FIRST_CALL = """
import time, numpy, scipy.special
start = time.process_time()
import supoutools as st
st.upper_bound(st.KAZARASHI, st.Divergence(), 1.0, k=2, m=1)
print(time.process_time() - start)
"""
FIRST_GENERAL_CALL = """
import time
from scipy import stats
start = time.process_time()
import supoutools as st
jumps = st.CompoundPoisson(0.02, stats.lognorm(0.9, scale=12))
st.upper_bound(st.GeneralSupOU(stats.lognorm(1.2, scale=0.03), jumps), st.Divergence(), 1.0, k=2, m=1)
print(time.process_time() - start)
"""
GENERAL_MODELS = {
    "lognormal speeds and sizes": (stats.lognorm(1.2, scale=0.03), stats.lognorm(0.9, scale=12)),
    "Weibull speeds, Lomax sizes": (stats.weibull_min(1.6, scale=0.08), stats.lomax(8, scale=200)),
    "one speed, exponential sizes": (0.05, stats.expon(scale=30)),
}
GENERAL_QUESTIONS = {
    "mean": {},
    "variance": {"k": 2, "m": 1},
    "skewness": {"k": 3, "m": (1, 2)},
    "lag": {"lag": 24},
}


def timed(work, repeats=1):
    """The least processor time of some runs, in seconds, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def grid_weights(nodes):
    """z, and w′ = r w / z, on the quantile grid."""
    r, z = quantile_grid(MODEL, nodes)
    return z, np.outer(WEIGHT.c(MODEL) * r / -np.expm1(-WEIGHT.W * r), 1 / z)


def grid_pass(alpha=2.5, tau=799.9, mu=251.4):
    """One gradient of the dual (Eqs. 55–56), in place, with a single power for each node."""
    z, weight = grid_weights(512)
    inverse = 1 / weight
    base, phi = np.empty((2, *weight.shape))

    def run():
        np.multiply(inverse, (alpha - 1) * (z - mu) / tau, out=base)
        np.maximum(np.add(base, 1, out=base), 0, out=base)
        np.power(base, 1 / (alpha - 1), out=phi)
        np.multiply(np.subtract(base, alpha, out=base), phi, out=base)
        return phi.mean(), np.vdot(base, weight)

    return run


def tables():
    return [
        solve(MODEL, st.Divergence(alpha, WEIGHT), epsilon, k=2, m=1)
        for alpha in (2.5, 4.0, 5.0)
        for epsilon in EPSILONS
        for solve in (st.upper_bound, st.lower_bound)
    ]


def conic(nodes, epsilon, alpha=2.5):
    """The primal problem on the grid."""
    import cvxpy as cp

    z, weight = grid_weights(nodes)
    phi = cp.Variable(nodes**2, nonneg=True)
    cost = weight.ravel() @ (cp.power(phi, alpha) - alpha * (phi - 1) - 1) / (alpha * (alpha - 1) * nodes**2)
    variance = MODEL.mean / 2 * np.tile(z, nodes) @ phi / nodes**2
    return cp.Problem(cp.Maximize(variance), [cp.mean(phi) == 1, cost <= epsilon / MODEL.mean]).solve(
        cp.CLARABEL
    )


def in_new_process(program):
    """The seconds that a program prints."""
    return float(subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout)


def general_bounds(reference):
    """Print the slower of the two bounds for each model and question, as a multiple of ``reference()``."""
    models = {"Kazarashi": MODEL}
    for name, (speeds, sizes) in GENERAL_MODELS.items():
        models[name] = st.GeneralSupOU(speeds, st.CompoundPoisson(0.02, sizes))
    print(f"\n| in bounds on Kazarashi's variance | {' | '.join(GENERAL_QUESTIONS)} |\n|---|---|---|---|---|")
    for name, model in models.items():
        ratios = []
        for question in GENERAL_QUESTIONS.values():
            problem = model, st.Divergence(3), 0.02 * model.mean
            sides = [partial(solve, *problem, **question) for solve in (st.upper_bound, st.lower_bound)]
            *own, usual = np.min([[timed(work)[0] for work in (*sides, reference)] for _ in range(7)], axis=0)
            ratios.append(max(own) / usual)
        print(f"| {name} | {' | '.join(f'{ratio:.1f}' for ratio in ratios)} |")


def main():
    rounds = [(timed(grid_pass(), 20)[0], *timed(tables)) for _ in range(7)]
    one_pass, ours = (min(times[i] for times in rounds) for i in (0, 1))
    bounds = rounds[0][2]
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    first = in_new_process(FIRST_CALL)
    divergence = st.Divergence(2.5, WEIGHT)
    epsilon = EPSILONS[2]
    single, exact = timed(lambda: st.upper_bound(MODEL, divergence, epsilon, 2, 1), 20)
    mean, _ = timed(lambda: st.upper_bound(MODEL, st.Divergence(1, st.RegularizedWeight(W=1)), 1.0), 20)
    momentum, slow = timed(
        lambda: st.upper_bound(MODEL, divergence, epsilon, 2, 1, nodes=512, solver="nesterov")
    )
    conic(2, epsilon)  # leave the import out of the timing
    cone, value = timed(lambda: conic(128, epsilon))
    rows = [
        ("one pass over the 512 × 512 grid", one_pass, ""),
        ("66 bounds, the paper's count of passes", PAPER_PASSES * one_pass, ""),
        ("66 bounds, each from a cold start", ours, f"{max(b.error / b.value for b in bounds):.0e} or less"),
        ("one variance bound, ε = 6.31", single, f"{exact.error / exact.value:.0e} or less"),
        ("the same by Nesterov, M = 512", momentum, f"{abs(slow.value / exact.value - 1):.1%}"),
        ("the same by CVXPY, M = 128", cone, f"{abs(value / exact.value - 1):.1%}"),
        ("one Kullback–Leibler bound on the mean", mean, ""),
        ("first bound of a process, our imports included", first, ""),
        ("the same for lognormal speeds and sizes", in_new_process(FIRST_GENERAL_CALL), ""),
    ]
    print("| task | seconds | passes | relative error |\n|---|---|---|---|")
    for task, seconds, error in rows:
        print(f"| {task} | {seconds:.3g} | {seconds / one_pass:,.1f} | {error} |")
    print(f"\nPeak memory of the process after the 66 bounds: {memory:.0f} MB.")
    general_bounds(lambda: st.upper_bound(MODEL, divergence, epsilon, 2, 1))


if __name__ == "__main__":
    main()
