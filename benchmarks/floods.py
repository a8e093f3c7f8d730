"""The time of bounds on floods and droughts, against NumPy drawing ten million normal numbers."""

import time

import numpy as np

import supoutools as st
from supoutools.uncertainty.exceedance.problem import without_floor

DIVERGENCE = st.Divergence(1, st.RegularizedWeight(W=1, size_power=1))
CORES = {
    "ordinary": (1.7, 0.01146, 0.05433, 0.0006653, 0.5551),
    "dry": (1.3, 0.05, 0.0001, 0.005, -0.2),
    "rough": (1.1, 0.1, 0.002, 0.01, 0.99),
}


def river(name, amplitude, swing=0.0):
    """A new River each time, so that nothing of its law is remembered."""
    without_floor.cache_clear()
    season = np.exp(amplitude * np.cos(2 * np.pi * (np.arange(24) + 0.5) / 24))
    return st.River(st.SupOU(*CORES[name]), beta=0.5, season=season, swing=swing)


def seconds(work):
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def band(name, amplitude, divergence=DIVERGENCE, swing=0.0):
    model = river(name, amplitude, swing)
    return st.flow_band(model, divergence, 0.02 * model.mean)


def main():
    known = river("ordinary", 0.6, swing=0.4)
    record = st.example("trenton")
    tasks = {
        "band of nine levels, seasonal factors 0.5 to 1.7": lambda: band("ordinary", 0.6),
        "the same with wetness, swing 0.4": lambda: band("ordinary", 0.6, swing=0.4),
        "band with α = 2.5 and size power 0": lambda: band("ordinary", 0.6, st.Divergence()),
        "band, a dry river with factors 0.01 to 4": lambda: band("dry", 3),
        "the same with swing 2.5": lambda: band("dry", 3, swing=2.5),
        "band, q = 0.99 with factors 0.2 to 2.4": lambda: band("rough", 1.2),
        "one bound on a probability": lambda: st.upper_bound(known, DIVERGENCE, 7, above=2000),
        "one bound on a quantile": lambda: st.lower_bound(known, DIVERGENCE, 7, quantile=0.05),
        "the same, and its worst case's exact quantile": lambda: st.lower_bound(
            known, DIVERGENCE, 7, quantile=0.05
        ).model.ppf(0.05),
        "radius_for a quantile": lambda: st.radius_for(known, DIVERGENCE, 2600, quantile=0.99),
        'calibrate(rule="years"), 80 daily years': lambda: st.calibrate(known, record, DIVERGENCE),
    }
    unit = seconds(lambda: np.random.default_rng(0).normal(size=10**7))
    print(f"Best of three. The unit is the drawing of 10 million normal numbers ({unit:.3f} s).\n")
    print("| task | seconds | units |\n|---|---|---|")
    for name, work in tasks.items():
        spent = seconds(work)
        print(f"| {name} | {spent:.3f} | {spent / unit:.2f} |", flush=True)


if __name__ == "__main__":
    main()
