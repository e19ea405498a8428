"""Flies `field` on the wall clock against the stand-in. Run it on two idle cores.

python benchmarks/wall_clock.py            # ten flights, then the longest gap; about 20 minutes
python benchmarks/wall_clock.py --flights 1 --duration 10 --gaps 60
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from tiltrotor_load.results.folder import saved_steps
from tiltrotor_load.simulation.pacing import TIMING

RMSE_TARGET, AGE_TARGET, GAP_TARGET = 0.10, 0.010, 60  # m, s and ms
GAP_STEP, GAP_DURATION = 700, 13  # the gap comes in the first gust, and 4 s are flown after it


def flight(
    seed: int, duration: float | None, meanwhile: Callable[[int, Path], None] = lambda *_: None
) -> dict[str, Any]:
    """Fly once, and return the summary with the timing of the commands."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        command = [
            sys.executable,
            "-m",
            "tiltrotor_load",
            "fly",
            "field",
            "--ros",
            "--free-running",
        ]
        command += ["--seed", str(seed), "--no-report", "--out", str(folder)]
        command += ["--set", f"duration={json.dumps(duration)}"]
        environment = {"ROS_DOMAIN_ID": str(1 + os.getpid() % 100), **os.environ}
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process:
            meanwhile(process.pid, folder)
            errors = process.communicate()[1]
        if not (folder / TIMING).exists():
            sys.exit(f"the flight did not start: {errors}")
        return json.loads((folder / "summary.json").read_bytes()) | json.loads(
            (folder / TIMING).read_bytes()
        )


def pause(milliseconds: int) -> Callable[[int, Path], None]:
    """Return what suspends a flight's autopilot once, for that long."""

    def meanwhile(pid: int, folder: Path) -> None:
        flying = psutil.Process(pid)
        while saved_steps(folder) < GAP_STEP:
            if flying.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.2)
        for node in flying.children():
            if "autopilot" in node.cmdline():
                node.suspend()
                time.sleep(milliseconds / 1000)
                node.resume()

    return meanwhile


def whole_flights(seeds: range, duration: float | None) -> bool:
    """Print a row for each flight. Return whether all meet the targets."""
    print("seed  status     RMSE x / y / z (m)     outside  age: median / p99 / max (ms)")
    results = []
    for seed in seeds:
        found = flight(seed, duration)
        rmse = [found["tracking_rmse"][axis] or 0.0 for axis in "xyz"]
        ages = [1000 * found[f"{key}_age"] for key in ("median", "p99", "max")]
        print(
            f"{seed:4}  {found['status']:9}  {' / '.join(f'{each:.3f}' for each in rmse)}  "
            f"{found['steps_outside_bounds']:7}  {' / '.join(f'{each:.1f}' for each in ages)}  "
            f"{found['reason']}",
            flush=True,
        )
        results.append((found["status"] == "completed", max(rmse), found["p99_age"]))
    completed, errors, percentiles = zip(*results, strict=True)
    print(
        f"{sum(completed)} of {len(results)} complete; worst axis {max(errors):.3f} m; "
        f"worst 99th percentile of a command's age {1000 * max(percentiles):.1f} ms"
    )
    return all(completed) and max(errors) <= RMSE_TARGET and max(percentiles) <= AGE_TARGET


def longest_gap(seeds: range, gaps: list[int]) -> bool:
    """Try ever longer pauses, until one is not survived. Return whether the target's is."""
    survived = 0
    for gap in sorted(gaps):
        results = [flight(seed, GAP_DURATION, pause(gap)) for seed in seeds]
        failures = [each["reason"] for each in results if each["status"] != "completed"]
        measured = " ".join(f"{1000 * each['longest_gap']:.0f}" for each in results)
        print(
            f"pause of {gap} ms: {len(seeds) - len(failures)} of {len(seeds)} complete; "
            f"gaps between commands {measured} ms  {'; '.join(failures)}",
            flush=True,
        )
        if failures:
            break
        survived = gap
    print(f"longest pause that every flight survived: {survived} ms")
    return survived >= GAP_TARGET


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--flights", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--duration", type=float, help="s; by default the whole mission")
    parser.add_argument("--gaps", type=int, nargs="*", default=[60, 120, 200, 280, 360], help="ms")
    parser.add_argument("--gap-flights", type=int, default=3, help="for each gap")
    given = parser.parse_args()
    first, is_met = given.first_seed, True
    if given.flights:
        is_met &= whole_flights(range(first, first + given.flights), given.duration)
    if given.gaps:
        is_met &= longest_gap(range(first, first + given.gap_flights), given.gaps)
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
