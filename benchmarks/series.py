"""Time and memory on a synthetic series and on one ten times as long, and the checks' false alarms.

python benchmarks/series.py [--values N] [--records N]
"""

import argparse
import time
import tracemalloc

import numpy as np

import supoutools as st
from supoutools.analysis.fit.cycle import find_cycle
from supoutools.analysis.fit.estimators import model_with
from supoutools.analysis.fit.trend import find_trend

MODELS = {
    "A = 1.5, B = 0.3": model_with(1, 0.36, 0, A=1.5, B=0.3),
    "A = 1.5, B = 0.03": model_with(1, 0.36, 0.5, A=1.5, B=0.03),
    "A = 1.3, B = 1": model_with(1, 0.36, 0, A=1.3, B=1),
    "Kazarashi": st.KAZARASHI,
}


def synthetic(model, count, seed):
    values = st.simulate(model, count / 8760, seed=seed).values
    return st.Record(values, quantity="load", synthetic=True)


def steps(record):
    fit = st.fit(record)
    return {
        "fit": lambda: st.fit(record, "distribution"),
        "fit and checks": lambda: st.fit(record).checks,
        "calibrate": lambda: st.calibrate(fit, record, st.Divergence(), replicates=120, seed=1),
        "compare_spells": lambda: st.compare_spells({"fit": fit}, ["10%", "90%"], record, seed=1),
    }


def cost(step):
    """CPU seconds, and the peak of the memory in a second run."""
    start = time.process_time()
    step()
    seconds = time.process_time() - start
    tracemalloc.start()
    step()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak


def growth(count):
    model = next(iter(MODELS.values()))
    short, long = (steps(synthetic(model, length, seed=1)) for length in (count, 10 * count))
    print(f"| step | s for {count:,} values | time for ten times as many | memory |\n|---|---|---|---|")
    for name in short:
        short[name]()  # loads and compiles
        (seconds, peak), (long_seconds, long_peak) = cost(short[name]), cost(long[name])
        print(f"| {name} | {seconds:.2f} | × {long_seconds / seconds:.1f} | × {long_peak / peak:.1f} |")


def false_alarms(records):
    print("\n| model | values | change, % | cycle, % |\n|---|---|---|---|")
    rng = np.random.default_rng(0)
    for name, model in MODELS.items():
        for count in (400, 4000):
            plain = [synthetic(model, count, rng) for _ in range(records)]
            changes = np.mean([bool(find_trend(record)) for record in plain])
            cycles = np.mean([bool(find_cycle(record.series.to_numpy())) for record in plain])
            print(f"| {name} | {count:,} | {100 * changes:.0f} | {100 * cycles:.0f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--values", type=int, default=20_000, help="in the shorter series")
    parser.add_argument("--records", type=int, default=200, help="for each rate of false alarms")
    arguments = parser.parse_args()
    growth(arguments.values)
    false_alarms(arguments.records)
