import gc
import itertools
import os
import shutil
import tempfile

import pytest
from hypothesis import settings

from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.ros.graph import loopback_environment
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo, gazebo_folder
from tiltrotor_load.support import native
from tiltrotor_load.support.threads import use_one_blas_thread

pytest.register_assert_rewrite("support")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
_DOMAINS = itertools.count(os.getpid())


def pytest_configure(config):
    """Start with an empty cache of our own, but with the user's Gazebo, and on loopback."""
    use_one_blas_thread()
    gc.set_threshold(50_000)  # as the command line does
    native._PATIENCE = 600  # or a busy machine would decide which tests run compiled
    if hasattr(config, "workerinput"):  # a worker of xdist inherits the rest
        return
    scratch = tempfile.mkdtemp(prefix="tiltrotor-test-")
    config.add_cleanup(lambda: shutil.rmtree(scratch, ignore_errors=True))
    os.environ["TILTROTOR_LOAD_GAZEBO_ROOT"] = str(gazebo_folder())
    os.environ.update(loopback_environment(), TILTROTOR_LOAD_CACHE=scratch, ROS_LOG_DIR=scratch)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ros(monkeypatch):
    """Real ROS 2, in a domain of this test's own."""
    from tiltrotor_load.ros.supervisor import has_ros

    from support.commands import need

    need(has_ros(), "rclpy is not installed")
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    monkeypatch.setenv("ROS_DOMAIN_ID", str(1 + 25 * (worker % 4) + next(_DOMAINS) % 25))


@pytest.fixture
def probe(ros):
    from support.probe import Probe

    with Probe() as node:
        yield node


def _gazebo(version):
    from support.commands import need

    try:
        return find_gazebo(version)
    except TiltrotorError as error:
        need(False, str(error))


@pytest.fixture(scope="session")
def gazebo():
    """The Gazebo that flies by default."""
    return _gazebo("auto")


@pytest.fixture
def modern_gazebo():
    return _gazebo("modern")


@pytest.fixture(params=["modern", "classic"])
def each_gazebo(request):
    """Its `kind` is the value of `plant.gazebo.version` that chooses it."""
    return _gazebo(request.param)


@pytest.fixture
def start():
    """Starts commands in the background, and ends what is left of them after the test."""
    from support.commands import Background

    started = []
    yield lambda *words, **options: started.append(Background(*words, **options)) or started[-1]
    for command in started:
        command.end()
