"""Flies a campaign on a Dask cluster, with only a few tasks on it at any time."""

import itertools
import logging
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

import dask
import distributed
from dask.system import CPU_COUNT

from tiltrotor_load.autopilot.parts import needs_gain
from tiltrotor_load.campaign import tasks
from tiltrotor_load.campaign.journal import Journal
from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.control.gains import design_key
from tiltrotor_load.errors import Aborted, InputError, TiltrotorError
from tiltrotor_load.scenario import Scenario

Job = tuple[Any, ...]  # a label, a function and its arguments

_CONNECT_TIME = 15  # s
_TRIES_ALONE = 2  # once could be chance: a worker may be killed from outside
_RESUME = "run the same command again to resume"
# Dask's monitors wake often enough to slow the flights.
_LOCAL = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick": {"interval": "1s", "limit": "1h", "cycle": "10s"},
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.work-stealing-interval": "1s",
    "distributed.admin.low-level-log-length": 100,
    "distributed.scheduler.allowed-failures": 0,  # `_results` tries again, and more fairly
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@contextmanager
def connected(scheduler: str | None, workers: int | None, runs: int) -> Iterator[Any]:
    """Yield a client of that scheduler, or of a new cluster on loopback."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        target: Any = scheduler
        if scheduler is None:
            stack.enter_context(dask.config.set(_LOCAL))
            # The workers inherit this, so that Ctrl-C reaches only the process that ends them.
            resource_tracker.ensure_running()  # its start would lift the mask
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                target = distributed.LocalCluster(
                    n_workers=min(workers or CPU_COUNT, runs),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    silence_logs=logging.CRITICAL,
                    memory_limit=None,
                    death_timeout=60,
                )
                stack.enter_context(target)
            finally:
                signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        try:
            client = distributed.Client(target, timeout=_CONNECT_TIME, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {scheduler}: cannot connect ({error})") from None
        stack.callback(client.close)
        yield client


def _results(client: Any, jobs: Iterable[Job]) -> Iterator[tuple[Any, Any]]:
    """Run jobs, and yield each label with its result.

    When a worker dies, Dask blames all the jobs that it had, the queued ones too. So each of those
    is run again with the cluster to itself, and fails only if it kills its worker then.
    """
    suspects: list[Job] = []
    yield from _survivors(client, jobs, suspects)
    for job in suspects:
        for _ in range(_TRIES_ALONE):
            if outcome := list(_survivors(client, [job], [])):
                yield outcome[0]
                break
        else:
            yield job[0], tasks.failed("every worker that tried it died, even with it alone")


def _survivors(client: Any, jobs: Iterable[Job], lost: list[Job]) -> Iterator[tuple[Any, Any]]:
    """Yield each job's label with its result, but add to `lost` a job whose worker died."""
    jobs, pending = iter(jobs), dict[Any, Job]()
    finished = distributed.as_completed(loop=client.loop)
    while True:
        with _blaming_the_cluster():
            room = 2 * max(1, sum(client.nthreads().values())) - len(pending)
            for job in itertools.islice(jobs, max(0, room)):
                pending[future := client.submit(*job[1:], pure=False)] = job
                finished.add(future)
            if not pending:
                return
            job = pending.pop(future := next(finished))
            try:
                result = future.result()
            except distributed.KilledWorker:
                lost.append(job)
                continue
            finally:
                future.release()
        yield job[0], result


@contextmanager
def _blaming_the_cluster() -> Iterator[None]:
    try:
        yield
    except TiltrotorError:
        raise
    except Exception as error:  # whatever the cluster, or a worker's installation, raises
        raise Aborted(f"the cluster failed ({type(error).__name__}: {error}); {_RESUME}") from None


def _key(scenario: Scenario) -> str | None:
    return (
        design_key(scenario.vehicle, scenario.design, scenario.step)
        if needs_gain(scenario)
        else None
    )


def design_gains(client: Any, plan: Plan, journal: Journal, show: Callable[[str], None]) -> None:
    """Put each distinct gain that the remaining runs need in the journal."""
    seeds, first_use = len(plan.settings.seeds), dict[str, int]()
    for point in dict.fromkeys(number // seeds for number in journal.remaining()):
        if (key := _key(plan.scenario(point * seeds))) and journal.gain(key) is None:
            first_use.setdefault(key, point * seeds)
    if not client.nthreads():
        show("waiting for the scheduler to have a worker")
    jobs = (
        (key, tasks.design_task, tasks.Parcel.of(plan.scenario(number)))
        for key, number in first_use.items()
    )
    for count, (key, design) in enumerate(_results(client, jobs), 1):
        journal.add_gain(key, design)
        show(f"gains: {count}/{len(first_use)}")


def fly_runs(client: Any, plan: Plan, journal: Journal, progress: Callable[[int], None]) -> None:
    """Fly the runs that the journal lacks."""

    def jobs() -> Iterator[Job]:
        for number in journal.remaining():
            scenario = plan.scenario(number)
            design = (journal.gain(key) if (key := _key(scenario)) else None) or {}
            if "status" in design:
                journal.add(number, design)
            else:
                yield number, tasks.flight_task, tasks.Parcel.of(scenario), design.get("gain")

    progress(journal.done)
    for number, result in _results(client, jobs()):
        journal.add(number, result)
        progress(journal.done)
