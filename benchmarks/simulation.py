"""Time and memory of simulation, against NumPy drawing as many normal numbers in the same run.

Usage: python benchmarks/simulation.py [--years N]. Each case also runs at a tenth of the length.
"""

import argparse
import time
import tracemalloc

import numpy as np
from scipy import stats

import supoutools as st

ROUGH = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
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


if __name__ == "__main__":
    main()
