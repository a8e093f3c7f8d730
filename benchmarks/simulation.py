"""Time and memory of simulation, against NumPy drawing as many normal numbers in the same run.

Usage: python benchmarks/simulation.py [--years N]. Each case also runs at a tenth of the length.
"""

import argparse
import time
import tracemalloc
from functools import partial

import numpy as np
from scipy import stats

import supoutools as st

ROUGH = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
JUMP_RATE = st.KAZARASHI.jump_measure.moment(0)  # so that the models below have as many events
POISSON = {
    "lognormal speeds and sizes": (stats.lognorm(1.2, scale=0.1), stats.lognorm(0.9, scale=12)),
    "Weibull speeds, Lomax sizes": (stats.weibull_min(1.6, scale=0.2), stats.lomax(8, scale=200)),
    "one speed, triangular sizes": (0.05, stats.triang(0.3, loc=1, scale=50)),
}
DROUGHTS = {"swing": 0.4, "rise": 0.15}
EULER_YEARS = 0.1
EULER_STEP = 0.01


def seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def euler(model, years, step, components=512):
    """The paper's scheme (Section 4.2) in NumPy, less its burn-in: OU components at quantiles of π / r."""
    rng = np.random.default_rng(1)
    rates = stats.gamma.ppf((np.arange(components) + 0.5) / components, model.A - 1, scale=model.B)
    chance = model.mean * model.p / -model.q * rates.mean() * step
    decay, flows = 1 - rates * step, np.zeros(components)
    values = np.empty(round(years * 8760 / step))
    for i in range(len(values)):
        flows *= decay
        if rng.random() < chance:
            flows[rng.choice(components, p=rates / rates.sum())] += rng.gamma(-model.q, 1 / model.p)
        values[i] = flows.sum()
    return values


def compare_compound_poisson(years):
    """Each general model against Kazarashi, for as many events and as many values."""
    print(
        "\n| compound Poisson model | first call, CPU s | × Kazarashi, hourly | daily |\n" + "|---" * 4 + "|"
    )
    for name, (reversion, size) in POISSON.items():
        model = st.GeneralSupOU(reversion, st.CompoundPoisson(JUMP_RATE, size))
        first = seconds(partial(st.simulate, model, 1), repeats=1)
        hourly, daily = (
            seconds(partial(st.simulate, model, years, step, 1))
            / seconds(partial(st.simulate, st.KAZARASHI, years, step, 1))
            for step in (1, 24)
        )
        print(f"| {name} | {first:.2f} | {hourly:.2f} | {daily:.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=float, default=2000)
    years = parser.parse_args().years
    upper = st.upper_bound(st.KAZARASHI, st.Divergence(), 0.63).model
    cases = {
        "Kazarashi": lambda n: st.simulate(st.KAZARASHI, n, seed=1),
        "Kazarashi, upper mean": lambda n: st.simulate(upper, n, seed=1),
        "q = 0.8": lambda n: st.simulate(ROUGH, n, seed=1),
        "Kazarashi, wetness and rise": lambda n: st.simulate(st.River(st.KAZARASHI, **DROUGHTS), n, seed=1),
        "q = 0.8, wetness and rise": lambda n: st.simulate(st.River(ROUGH, **DROUGHTS), n, seed=1),
        "Kazarashi with exact spells": lambda n: st.spells(st.simulate(st.KAZARASHI, n, seed=1), 20, True),
    }
    normal = seconds(lambda: np.random.default_rng(1).standard_normal(round(years * 8760)))
    print(f"{years:g} hourly years; as many normal numbers take {normal:.2f} s of CPU.\n")
    print(
        "| case | CPU s | × normal | peak MB | time / a tenth's | memory / a tenth's |\n" + "|---" * 6 + "|"
    )
    for name, case in cases.items():
        case(1)
        full, tenth = (lambda n=n, case=case: case(n) for n in (years, years / 10))
        spent, held = seconds(full, repeats=2), megabytes(full)
        growth = f"{spent / seconds(tenth):.1f} | {held / megabytes(tenth):.1f}"
        print(f"| {name} | {spent:.2f} | {spent / normal:.1f} | {held:.0f} | {growth} |", flush=True)
    spent = seconds(lambda: euler(st.KAZARASHI, EULER_YEARS, EULER_STEP), repeats=1) * years / EULER_YEARS
    print(
        f"| Euler scheme, scaled up from {EULER_YEARS} years | {spent:,.0f} | {spent / normal:,.0f} | | | |"
    )
    compare_compound_poisson(years)


if __name__ == "__main__":
    main()
