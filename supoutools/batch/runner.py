"""Run a study: check it, execute the notebooks whose results are not current, and write the report."""

import hashlib
import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from importlib import import_module
from typing import Any

from tqdm import tqdm

from supoutools.batch.execution.engines import ClusterLost, Engine, cluster_engine, local_engine
from supoutools.batch.execution.preflight import Plan, describe, prepare
from supoutools.batch.execution.progress import bar_options
from supoutools.batch.execution.steps import GaugeWork, Step, load_notebooks
from supoutools.batch.execution.tasks import Outcome, versions
from supoutools.batch.folder import RunFolder, claim
from supoutools.batch.manifest import MANIFEST, Case, Gauge, Run
from supoutools.batch.settings.study import Study

INDEX = "index.html"
REPORT = "report:"  # begins the step name of each file of the report


def run_study(study: Study) -> Run:
    """Run ``study``. Refusals are raised before any kernel starts; failures are in the result."""
    notebooks = load_notebooks(study)
    start = cluster_engine(study.scheduler, study.jobs) if study.scheduler else local_engine(study.jobs)
    with start as engine:
        alone = len(study.gauges) == 1
        with tqdm(study.gauges, delay=2, disable=alone, **bar_options("records checked")) as gauges:
            plans = prepare(gauges, study.epsilons)
        run = Run(_shared_settings(study, plans), versions(), [plan.gauge for plan in plans])
        with claim(study.out, [INDEX, "summary.csv", MANIFEST, "figures"]) as folder:
            sound = [plan for plan in plans if not plan.gauge.reason]
            works = [GaugeWork(plan, study, notebooks, run.versions, folder) for plan in sound]

            def save() -> None:
                folder.store(MANIFEST, None, {MANIFEST: run.to_json().encode(errors="backslashreplace")})

            _refuse_conflicts(folder, plans, works)
            folder.discard(lambda step: step == REPORT + INDEX)
            folder.discard(lambda step: step.startswith(REPORT))
            save()
            _set_up(folder, works)
            try:
                _execute(engine, works, save)
            except ClusterLost as error:
                _explain_pending(run, str(error))
                save()
            _write_report(folder, run)
    return run


def problems(run: Run) -> list[str]:
    """A line for each gauge or case that failed, did not run or did not converge."""
    lines = [f"{gauge.name}: {gauge.reason}" for gauge in run.gauges if gauge.reason]
    cases = [(gauge, case) for gauge in run.gauges for case in gauge.cases if case.reason]
    return lines + [f"{gauge.name}, ε = {case.epsilon:.4g}: {case.reason}" for gauge, case in cases]


def _shared_settings(study: Study, plans: list[Plan]) -> dict[str, Any]:
    """A default that depends on the record is given only if it is the same for all."""
    own = ("record", "gauge", "epsilon", "confidence", "output_dir")
    shared = {name: value for name, value in study.shared.parameters().items() if name not in own}
    for name in ("max_lag", "years"):
        used = {plan.gauge.settings[name] for plan in plans if not plan.gauge.reason}
        shared[name] = used.pop() if len(used) == 1 else None
    return {**shared, "epsilons": study.epsilons}


def _refuse_conflicts(folder: RunFolder, plans: list[Plan], works: list[GaugeWork]) -> None:
    if folder.steps() and MANIFEST not in folder.steps():
        raise ValueError(f"{folder.root} holds the results of `supoutools paper`. Choose another --out.")
    for plan in plans:
        folder.refuse_foreign([f"{plan.gauge.folder}/{INDEX}", *plan.copies])
        for source, _ in plan.copies.values():
            folder.refuse_as_input(source)
    folder.refuse_foreign({step.task.folder for work in works for step in work.ready()})


def _set_up(folder: RunFolder, works: list[GaugeWork]) -> None:
    """Delete what is outdated, and copy the inputs, so that all notebooks read the same bytes."""
    wanted = {MANIFEST, *(work.gauge.folder for work in works)}
    folder.discard(lambda step: step.partition("/")[0] not in wanted)
    for work in works:
        work.discard_stale()
        files = {}
        for name, (source, digest) in work.plan.copies.items():
            files[name] = source.read_bytes()
            if hashlib.sha256(files[name]).hexdigest() != digest:
                raise ValueError(f"{source} changed while the run was starting. Run it again.")
        folder.store(f"{work.gauge.folder}/inputs", None, files)


def _execute(engine: Engine, works: list[GaugeWork], save: Callable[[], None]) -> None:
    waiting = deque((work, step) for work in works for step in work.ready())
    if not waiting:
        print("Every notebook is up to date.", file=sys.stderr)
        return
    running: dict[Future[Outcome], tuple[GaugeWork, Step]] = {}
    with tqdm(total=sum(work.remaining() for work in works), **bar_options("notebooks")) as bar:
        while waiting or running:
            for _ in range(min(len(waiting), engine.slots() - len(running))):
                work, step = waiting.popleft()
                running[engine.submit(work.load(step))] = work, step
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                work, step = running.pop(future)
                was_fit = work.gauge.status == "pending"
                before = work.remaining()
                work.finish(step, _outcome(future, step, engine))
                if was_fit:
                    work.discard_stale()
                    steps = _in_starting_order(work.ready(), engine)
                    waiting.extendleft((work, case_step) for case_step in reversed(steps))
                save()
                bar.update(before - work.remaining())
            bar.update(0)
            import_module("supoutools.batch.report.render")  # now, while the first fit leaves a core idle


def _in_starting_order(steps: list[Step], engine: Engine) -> list[Step]:
    """The later notebooks take longest, so they start first where several run at once."""
    if engine.slots() == 1:
        return steps
    return sorted(steps, key=lambda step: step.task.notebook.name, reverse=True)


def _outcome(future: Future[Outcome], step: Step, engine: Engine) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        engine.slots()  # raises if the fault is the cluster's and not the step's
        return Outcome({}, f"{step.name}.ipynb could not run. {describe(error)}")


def _explain_pending(run: Run, reason: str) -> None:
    for gauge in run.gauges:
        parts: list[Gauge | Case] = [gauge, *gauge.cases]
        for part in parts:
            if part.status == "pending":
                part.reason = reason


def _write_report(folder: RunFolder, run: Run) -> None:
    """Write the index last, so that it never stands beside an unfinished report."""
    from supoutools.batch.report.render import render_report  # here, so that no refusal waits for matplotlib

    index = b""
    for name, content in render_report(folder.root, run):
        if name == INDEX:
            index = content
        else:
            folder.store(REPORT + name, None, {name: content})
    folder.store(REPORT + INDEX, None, {INDEX: index})
