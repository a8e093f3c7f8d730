"""Time the exact law and the fits, in CPU seconds: python benchmarks/law.py"""

import time

import numpy as np
from scipy import stats

import supoutools as st

FLASHY = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
KL = st.Divergence(1, st.RegularizedWeight(W=1))
POWER = st.Divergence(2.5, st.RegularizedWeight(W=10))
LEVELS = np.linspace(0.001, 0.9999, 200)

# Each call gives a new model, so that nothing is cached.
MODELS = {
    "Kazarashi": lambda: st.SupOU(A=1.502, B=0.1282, c_nu=2.856e-3, p=7.474e-3, q=-0.2429),
    "nearly Gaussian (CV 0.05)": lambda: st.fit_moments(1e4, 2.5e5, 0.16, 0.047),
    "Kazarashi, upper mean, KL": lambda: st.upper_bound(st.KAZARASHI, KL, 1).model,
    "Kazarashi, upper variance, α = 2.5": lambda: st.upper_bound(st.KAZARASHI, POWER, 6.31, k=2, m=1).model,
    "Kazarashi, lower variance, α = 2.5": lambda: st.lower_bound(st.KAZARASHI, POWER, 6.31, k=2, m=1).model,
    "q = 0.8, upper mean, KL boundary": lambda: st.upper_bound(FLASHY, KL, 10).model,
    "q = 0.8, lower variance, α = 2.5": lambda: st.lower_bound(FLASHY, POWER, 6.31, k=2, m=1).model,
    "lognormal speeds and sizes": lambda: general(stats.lognorm(0.9, scale=12)),
    "lognormal speeds, triangular sizes": lambda: general(stats.triang(0.3, loc=1, scale=50)),
}


def general(size):
    return st.GeneralSupOU(stats.lognorm(1.2, scale=0.03), st.CompoundPoisson(0.02, size))


def seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def time_law(model):
    curve = seconds(model.ppf, LEVELS)
    x = model.ppf(LEVELS)
    return curve, seconds(model.mean_high_spell, x), seconds(model.sf, np.linspace(x[0], x[-1], 10**6))


def main():
    unit = min(seconds(np.random.default_rng(0).normal, 0, 1, 10**7) for _ in range(3))
    print(f"Best of three. The ratio is to drawing 10 million normal numbers ({unit:.3f} s).\n")
    print(
        "| model | new 200-point curve (s) | ratio | then 200 mean spells (s) | then sf at 10⁶ points (s) |"
    )
    print("|---|---|---|---|---|")
    for name, build in MODELS.items():
        curve, spells, many = np.min([time_law(build()) for _ in range(3)], axis=0)
        print(f"| {name} | {curve:.3f} | {curve / unit:.2f} | {spells:.3f} | {many:.2f} |")

    print("\n| record | method | fit (s) | ratio | checks (s) |\n|---|---|---|---|---|")
    for name in ("trenton", "flat_brook", "kazarashi_synthetic"):
        record = st.example(name)
        for method in ("moments", "distribution"):
            fitting = min(seconds(st.fit, record, method) for _ in range(3))
            checks = seconds(getattr, st.fit(record, method), "checks")
            print(f"| {name} | {method} | {fitting:.3f} | {fitting / unit:.2f} | {checks:.2f} |")


if __name__ == "__main__":
    main()
