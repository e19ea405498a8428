"""What `gazebo setup` checks before it downloads. The archives are folders: no network is used."""

import os
import shutil

import pytest

from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.simulation.plants.gazebo.isolation import advice, can_isolate
from tiltrotor_load.simulation.plants.gazebo.mirror import candidate_mirrors, first_with_suite

from support.commands import need, refusal, run, wait_until

SETUP = "gazebo", "setup", "--mirror"


@pytest.fixture
def root(tmp_path, monkeypatch):
    """Where a set-up would put its root."""
    need(shutil.which("mmdebstrap"), "mmdebstrap is not installed")
    need(can_isolate(), "bubblewrap does not work")
    if shutil.which("gzserver"):
        pytest.skip("this machine has a Gazebo of its own")
    monkeypatch.setenv("TILTROTOR_LOAD_GAZEBO_ROOT", str(tmp_path / "root"))
    return tmp_path / "root"


def archive(folder, origin="Debian", suite="bullseye", scheme="copy", index="InRelease"):
    """Make an archive that has its index and no packages."""
    (dist := folder / "debian" / "dists" / suite).mkdir(parents=True)
    (dist / index).write_text(f"Origin: {origin}\nCodename: {suite}\n")
    return f"{scheme}:{folder}/debian"


def program(folder, monkeypatch, name, script):
    """Put a shell script first on the PATH."""
    (folder / "bin").mkdir(exist_ok=True)
    (path := folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    monkeypatch.setenv("PATH", f"{path.parent}:{os.environ['PATH']}")


def test_an_interrupted_set_up_leaves_no_root(start, tmp_path, root):
    (left := tmp_path / "root.partial" / "root").mkdir(parents=True)
    (left / "from an earlier try").touch()
    mirror = archive(tmp_path)
    interrupted = start(*SETUP, mirror)
    wait_until(lambda: not (left / "from an earlier try").exists() or interrupted.process.poll())
    wait_until(lambda: interrupted.descendants() or interrupted.process.poll())
    interrupted.process.terminate()
    interrupted.finish(1)
    error = run(*SETUP, mirror, status=1).stderr
    assert "mmdebstrap failed" in error and "--mirror" in error
    assert not root.exists() and not left.parent.exists()


def test_an_archive_without_debian_11_is_refused_before_anything_is_made(tmp_path, root):
    (line,) = run(*SETUP, archive(tmp_path, suite="trixie"), status=1).stderr.splitlines()
    assert "Debian 11 was not found" in line and "--mirror" in line
    assert "not the URL" in refusal(*SETUP, "debian")
    assert not list(tmp_path.glob("root*"))


def test_a_bubblewrap_that_fails_is_found_before_the_archive_is_asked(tmp_path, root, monkeypatch):
    program(tmp_path, monkeypatch, "bwrap", "echo 'bwrap: uid map: Permission denied' >&2; exit 1")
    (line,) = run(*SETUP, f"copy:{tmp_path}/nothing", status=1).stderr.splitlines()
    assert "needs bubblewrap" in line and "uid map: Permission denied" in line
    assert "missing bubblewrap" in run("doctor").stdout


def test_the_advice_on_bubblewrap_follows_the_cause(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    switch = tmp_path / "switch"
    assert "apt install bubblewrap" in advice("not found", switch)
    program(tmp_path, monkeypatch, "bwrap", "exit 1")
    assert "max_user_namespaces" in advice("denied", switch)
    switch.write_text("1\n")
    assert f"profile bwrap {tmp_path}/bin/bwrap" in advice("denied", switch)


@pytest.mark.parametrize(("scheme", "index"), [("copy", "InRelease"), ("file", "Release")])
def test_a_third_partys_source_is_not_taken_for_debians(tmp_path, root, scheme, index):
    theirs = archive(tmp_path / "theirs", origin="Somebody", scheme=scheme)
    debians = archive(tmp_path / "debians", scheme=scheme, index=index)
    assert first_with_suite([theirs, f"{scheme}:{tmp_path}/gone", debians]) == debians
    with pytest.raises(TiltrotorError, match="its bullseye is not Debian's"):
        first_with_suite([theirs])


def test_the_candidates_are_the_apt_sources_and_then_mmdebstraps_default(tmp_path, root):
    (default,) = candidate_mirrors(tmp_path)
    assert default.endswith("/debian") and "security" not in default
    (more := tmp_path / "sources.list.d").mkdir()
    (more / "a.sources").write_text("Types: deb\nURIs: file:/b/debian\n")
    (more / "b.list.save").write_text("deb file:/disabled/debian x main\n")
    (tmp_path / "sources.list").write_text(
        "# deb file:/no/debian\ndeb [arch=amd64] file:/a/debian/ x main"
    )
    assert candidate_mirrors(tmp_path) == ["file:/a/debian", "file:/b/debian", default]
