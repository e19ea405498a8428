"""Measures speed, each figure as a ratio within this one run.

python benchmarks/speed.py [NAME]...    Without names it runs all, which takes about 10 minutes.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import psutil
from peers import rotorpy_speed, zonoopt_step
from threadpoolctl import threadpool_limits

import tiltrotor_load as tl
from tiltrotor_load.autopilot.stage import EstimatorStage
from tiltrotor_load.control.gains import find_design
from tiltrotor_load.estimation.linear import HoverModel
from tiltrotor_load.results.folder import saved_steps
from tiltrotor_load.ros.supervisor import check_ros
from tiltrotor_load.sets import LinearSetEstimator, Zonotope
from tiltrotor_load.sets.compiled_estimator import quickest_estimator
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo, installations

from literal import LiteralEstimator

CLI = (sys.executable, "-m", "tiltrotor_load")
REPEATS = 5  # of whatever takes seconds; the median counts
Lines = Iterator[str]


class Cost(NamedTuple):
    """What a command took."""

    seconds: float
    megabytes: float  # the peak of its largest process
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def cost(*words: object, repeats: int = 1, meanwhile: Callable[[], None] = lambda: None) -> Cost:
    """Run the command line in the present folder, and return the run of median duration."""
    costs = []
    for _ in range(repeats):
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [*CLI, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        while True:
            with suppress(subprocess.TimeoutExpired):
                output = process.communicate(timeout=0.5)[0].decode()
                break
            meanwhile()
            with suppress(psutil.Error):
                peak = max(peak, *(p.memory_info().rss for p in [process, *process.children(True)]))
        if process.returncode:
            sys.exit(f"failed: tiltrotor-load {' '.join(map(str, words))}")
        costs.append(Cost(time.perf_counter() - began, peak / 1e6, output))
    return sorted(costs)[repeats // 2]


def synthesis() -> Lines:
    words = "design", "--fresh", "--no-margins", "--solver"
    ours, theirs = cost(*words, "structured", repeats=REPEATS), cost(*words, "clarabel")
    yield f"{theirs.seconds / ours.seconds:.1f} times as fast as Clarabel ({ours}; {theirs})"
    yield from (each.output.splitlines()[0] for each in (ours, theirs))
    paper, durations = tl.load_scenario("paper"), []
    for _ in range(REPEATS):
        timed(lambda: find_design(paper.vehicle, paper.design, paper.step, fresh=True), durations)()
    alone = statistics.median(durations)
    yield f"designing and verifying is {alone / ours.seconds:.0%} of the command ({alone:.2f} s)"


def estimator() -> Lines:
    scenario, samples = tl.load_scenario("paper", {"duration": 12}), []
    log = tl.fly(scenario, observer=lambda _, sampled: samples.append(sampled)).log
    settings = scenario.estimator.linear
    model = HoverModel(scenario.vehicle, scenario.step, np.array(settings.output_bounds))
    noise, initial = (
        Zonotope(np.zeros(len(bounds)), np.diag(bounds))
        for bounds in (settings.process_bounds, settings.initial_bounds)
    )
    steps = [
        (model.drive(u), model.strips(y)) for u, y in zip(log["applied"], samples, strict=True)
    ]

    def mean_step(kind: Any, *arguments: int) -> float:
        built, began = (
            kind(model.A, noise, initial, settings.order, *arguments),
            time.perf_counter(),
        )
        for step in steps:
            built.step(*step)
            built.hull()
        return 1e3 * (time.perf_counter() - began) / len(steps)

    kinds = (quickest_estimator, 16), (LinearSetEstimator, 16), (LiteralEstimator,)
    times = [[mean_step(*kind) for kind in kinds] for _ in range(REPEATS)]
    fast, numpy, literal = np.median(times, axis=0)
    yield f"{numpy / fast:.1f} times as fast as without a compiler ({numpy:.3f} ms)"
    yield f"{literal / fast:.1f} times as fast as the literal one ({fast:.3f}; {literal:.2f} ms)"
    full = LinearSetEstimator(model.A, noise, initial, settings.order, 16)
    for step in steps:
        full.step(*step)
    peer = 1e3 * zonoopt_step(model.A, noise, full.zonotope, settings.order)
    yield f"{peer / fast:.1f} times as fast as ZonoOpt's map, sum and reduction ({peer:.2f} ms)"


def timed(method: Callable[..., Any], durations: list[float]) -> Callable[..., Any]:
    """Return a method that notes how long each of its calls takes."""

    def call(*arguments: Any) -> Any:
        began = time.perf_counter()
        result = method(*arguments)
        durations.append(time.perf_counter() - began)
        return result

    return call


def autopilot() -> Lines:
    for name in ("enhanced", "field"):
        scenario, estimating, controlling = tl.load_scenario(name), [], []
        controller = tl.build_controller(scenario)
        with (
            patch.object(EstimatorStage, "update", timed(EstimatorStage.update, estimating)),
            patch.object(controller, "command", timed(controller.command, controlling)),
        ):
            tl.fly(scenario, controller=controller)
        median, worst = np.percentile(np.add(estimating, controlling), [50, 99])
        yield (
            f"{name}'s estimator and controller take {worst / scenario.step:.1%} of the period at "
            f"the 99th percentile ({1e3 * worst:.2f} ms; median {1e3 * median:.2f} ms)"
        )


def flight() -> Lines:
    def step_time(scenario: tl.Scenario) -> float:
        stamps: list[float] = []
        tl.fly(scenario, observer=lambda *_: stamps.append(time.perf_counter()))
        return float(np.diff(stamps).mean())

    for name in ("paper", "enhanced", "field", "delivery", "prototype"):
        scenario = tl.load_scenario(name)
        pairs = [(step_time(scenario), rotorpy_speed(scenario.step, 5)) for _ in range(REPEATS)]
        each, peer = map(statistics.median, zip(*pairs, strict=True))
        yield (
            f"{name}: {scenario.step / each / peer:.1f} times as fast as RotorPy "
            f"({scenario.step / each:.1f} and {peer:.1f} times real time; {1e3 * each:.3f} ms a "
            f"step; whole command {cost('fly', name, '--no-report', repeats=3)})"
        )


def compiling() -> Lines:
    for name in ("paper", "field"):
        words = "fly", name, "--set", "duration=0.1", "--no-report"
        with patch.dict(os.environ, TILTROTOR_LOAD_CACHE=str(Path(f"cache-{name}").absolute())):
            first, later = cost(*words).seconds, cost(*words, repeats=3).seconds
        yield (
            f"{name}: the first start takes {first / later:.1f} times as long as a later one "
            f"({first - later:.1f} s more than {later:.1f} s)"
        )


def start() -> Lines:
    began = time.perf_counter()
    for _ in range(REPEATS):
        subprocess.run([sys.executable, "-c", ""], check=True)
    bare, shown = (time.perf_counter() - began) / REPEATS, cost("--help", repeats=REPEATS).seconds
    yield f"--help takes {shown / bare:.1f} times as long as an empty Python ({shown:.2f} s)"


def ros() -> Lines:
    check_ros()
    seen: list[tuple[float, int]] = []

    def note() -> None:
        seen.append((time.perf_counter(), saved_steps(Path("ros"))))

    whole = cost("fly", "--ros", "--no-report", "--out", "ros", meanwhile=note)
    rate = np.polyfit(*np.transpose([each for each in seen if 0 < each[1] < 5000]), 1)[0]
    yield f"{0.012 * rate:.2f} times real time in flight (whole command {whole})"


def gazebo() -> Lines:
    find_gazebo()
    for kind in sorted({each.kind for each in installations()}, reverse=True):
        words = "fly", "field", "--plant", "gazebo", "--set", f"plant.gazebo.version={kind}"
        whole = cost(*words, "--no-report", repeats=3)
        rate = f"{60 / whole.seconds:.1f} times real time, start included"
        yield f"{find_gazebo(kind).version}: {rate} ({whole})"


def campaign() -> Lines:
    def flown(seeds: int, duration: int, workers: int) -> Cost:
        Path("sweep.yaml").write_text(f"seeds: {seeds}\nset: {{duration: {duration}}}")
        folder = f"campaign-{seeds}-{duration}-{workers}"
        return cost("campaign", "sweep.yaml", "--workers", workers, "--no-report", "--out", folder)

    one, two = flown(60, 60, 1), flown(60, 60, 2)
    yield f"two workers are {one.seconds / two.seconds:.2f} times as fast as one ({two}; {one})"
    few, many = flown(60, 1, 2), flown(600, 1, 2)
    yield f"ten times the runs take {many.megabytes / few.megabytes:.2f} times the memory ({many})"


def growth() -> Lines:
    def both(name: str, run: Callable[[int], Cost]) -> str:
        small, large = run(1), run(10)
        ratio = large.seconds / small.seconds
        return f"ten times the {name} take {ratio:.1f} times as long ({large}; {small})"

    def read(scale: int) -> Cost:
        times = np.arange(10_000 * scale) * 0.006
        rows = np.column_stack([times, *(np.sin(times / period) for period in (3, 5, 7))])
        rows[:, 1:] += np.random.default_rng(0).normal(0, 0.01, (len(times), 3))
        np.savetxt("path.csv", rows, "%.4f", ",", header="t,x,y,z")
        return cost("trajectory", "path.csv")

    yield both("steps", lambda scale: cost("fly", "--set", f"duration={60 * scale}"))
    yield both("samples", read)


BENCHMARKS = {
    each.__name__: each
    for each in (
        synthesis,
        estimator,
        autopilot,
        flight,
        compiling,
        start,
        ros,
        gazebo,
        campaign,
        growth,
    )
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown: {', '.join(unknown)}; the benchmarks are {', '.join(BENCHMARKS)}")
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in names or BENCHMARKS:
            try:
                for line in BENCHMARKS[name]():
                    print(f"{name}: {line}", flush=True)
            except tl.TiltrotorError as error:
                print(f"{name}: not measured: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
