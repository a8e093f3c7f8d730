"""How long the explorer takes from a slider's move to all its pictures, in the kernel. Target: about 1 s.

Each slider goes through all its stops, so that nearly every move is to a setting not seen before. Stops that
are refused, as α below 1 is for the flows, draw nothing and do not count.
"""

import statistics
import time

import supoutools as st


def moves(explorer: st.Explorer, name: str) -> list[tuple[float, float, str]]:
    """CPU seconds, wall seconds and the label of each stop."""
    slider = explorer._sliders.controls[name]
    times = []
    start = slider.value
    for label, stop in slider.options[:: 3 if name == "epsilon" else 1]:
        if stop != slider.value:
            cpu, wall = time.process_time(), time.perf_counter()
            slider.value = stop
            if explorer._scene:
                times.append((time.process_time() - cpu, time.perf_counter() - wall, label))
    slider.value = start
    return times


def main() -> None:
    print("| river | target | slider | moves | median CPU (s) | slowest CPU (s) | at | slowest wall (s) |")
    print("|---|---|---|---|---|---|---|---|")
    for river in ("trenton", "kazarashi_synthetic"):
        for target in ("mean", "variance", "flows"):
            explorer = st.Explorer(st.example(river), target=target)
            sliders = ["epsilon", "alpha", "W", "size_power", "threshold"]
            for name in [*sliders, "horizon"] if target == "flows" else sliders:
                cpu, wall, labels = zip(*moves(explorer, name), strict=True)
                figures = f"{statistics.median(cpu):.2f} | {max(cpu):.2f} | {labels[cpu.index(max(cpu))]}"
                print(
                    f"| {river} | {target} | {name} | {len(cpu)} | {figures} | {max(wall):.2f} |", flush=True
                )


if __name__ == "__main__":
    main()
