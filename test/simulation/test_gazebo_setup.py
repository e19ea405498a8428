"""Finding and installing Gazebo. The installers are scripts: no network is used."""

import os
import shutil
from pathlib import Path

import pytest

from tiltrotor_load import load_scenario
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.simulation.choice_of_plant import gazebo_version
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo, installations
from tiltrotor_load.simulation.plants.gazebo.isolation import advice
from tiltrotor_load.simulation.plants.gazebo.setting_up import install

from support.commands import need, run, summary, wait_until

SETUP = "gazebo", "setup"
INTO_THE_PREFIX = 'while [ "$1" != --prefix ]; do shift; done; mkdir "$2" && cd "$2"'


@pytest.fixture
def root(tmp_path, monkeypatch):
    """Where a set-up would put its Gazebo, on a machine that has none and no installer."""
    (tools := tmp_path / "tools").mkdir()
    for name in ("as", "bwrap", "cp", "g++", "ld", "mkdir", "sleep", "touch"):
        need(shutil.which(name), f"{name} is not installed")
        (tools / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", str(tools))
    monkeypatch.setenv("TILTROTOR_LOAD_GAZEBO_ROOT", str(tmp_path / "root"))
    for name in ("GZ_CONFIG_PATH", "MAMBA_EXE", "CONDA_EXE"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "root"


def program(folder, monkeypatch, name, script):
    """Put a shell script first on the PATH."""
    (folder / "bin").mkdir(exist_ok=True)
    (path := folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    monkeypatch.setenv("PATH", f"{path.parent}:{os.environ['PATH']}")


def outline(prefix, version):
    """Make the few files by which a Gazebo is found. Return its bin/."""
    if version.startswith("11."):
        header, name, server = "gazebo-11/gazebo/gazebo_config.h", "GAZEBO", "gzserver"
    else:
        header, name, server = f"gz/sim{version.split('.')[0]}/gz/sim/config.hh", "GZ_SIM", "gz"
    for path in (prefix / "include" / header, prefix / "bin" / server):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f'#define {name}_VERSION_FULL "{version}"\n')
    return prefix / "bin"


def test_own_comes_before_private_and_modern_before_classic(tmp_path, root, monkeypatch):
    def chosen(version):
        changes = {"plant.kind": "gazebo", "plant.gazebo.version": version}
        return gazebo_version(load_scenario("paper", changes))

    with pytest.raises(TiltrotorError, match="gazebo setup --classic"):
        chosen("classic")
    outline(root / "bullseye" / "usr", "11.1.0")
    assert chosen("auto") == "11.1.0"
    with pytest.raises(TiltrotorError, match="no modern Gazebo"):
        chosen("modern")
    outline(root / "classic", "11.15.1")
    assert chosen("auto") == "11.15.1"
    outline(root / "harmonic", "8.10.0")
    assert (chosen("auto"), chosen("classic")) == ("8.10.0", "11.15.1")
    monkeypatch.setenv("PATH", str(outline(tmp_path / "old", "11.10.2")), prepend=":")
    assert (chosen("auto"), chosen("modern")) == ("11.10.2", "8.10.0")
    monkeypatch.setenv("PATH", str(outline(tmp_path / "garden", "7.9.0")), prepend=":")
    assert chosen("modern") == "8.10.0"
    monkeypatch.setenv("PATH", str(outline(tmp_path / "jetty", "10.1.0")), prepend=":")
    assert (chosen("auto"), chosen("classic")) == ("10.1.0", "11.10.2")
    assert gazebo_version(load_scenario()) is None


def test_the_variable_may_still_name_a_debian_root_itself(root):
    outline(root / "usr", "11.1.0")
    assert f"{root}/usr" in find_gazebo().command(["gzserver"], [Path.cwd()])


@pytest.mark.slow
def test_a_gazebo_laid_out_as_ros_ships_it_flies(modern_gazebo, root, tmp_path, monkeypatch):
    """Each library has a prefix of its own, which GZ_CONFIG_PATH names."""
    real, opt = modern_gazebo.prefix, tmp_path / "opt"
    need((real / "conda-meta").is_dir(), "this Gazebo is not from conda")
    links = {opt / "tools/bin" / name: real / "bin" / name for name in ("gz", "ruby")}
    links |= {
        opt / each.name / "include/gz" / each.name: each for each in real.glob("include/gz/*")
    }
    links |= {opt / "rest" / name: real / name for name in ("lib", "share")}
    others = (each for each in real.glob("include/*") if each.name != "gz")
    links |= {opt / "rest/include" / each.name: each for each in others}
    for link, target in links.items():
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(target)
    monkeypatch.setenv("PATH", f"{opt}/tools/bin:/usr/bin:/bin")
    monkeypatch.setenv("GZ_CONFIG_PATH", ":".join(f"{each}/share/gz" for each in opt.iterdir()))
    assert f"is ready ({opt}/tools)" in run(*SETUP).stdout and not root.exists()
    run("fly", "--plant", "gazebo", "--set", "duration=1", "--no-report", "--out", "run")
    assert summary("run")["status"] == "completed"


@pytest.mark.parametrize("installer", ["micromamba", "mamba", "conda"])
def test_an_interrupted_set_up_can_be_run_again(start, tmp_path, root, monkeypatch, installer):
    outline(whole := tmp_path / "whole", "8.10.0")
    copy = f'echo "$@" >{tmp_path}/asked; {INTO_THE_PREFIX} && cp -r {whole}/* .'
    hang = 'touch "$CONDA_PKGS_DIRS/package" half; sleep 600'
    program(tmp_path, monkeypatch, installer, f"{copy} && {hang}")
    interrupted = start(*SETUP)
    wait_until((root / "harmonic" / "half").exists)
    interrupted.descendants()
    interrupted.process.terminate()
    interrupted.finish(1)
    assert installations() == []

    program(tmp_path, monkeypatch, installer, f'{copy} && test -e "$CONDA_PKGS_DIRS/package"')
    install("modern", print)
    assert find_gazebo().prefix == root / "harmonic" and not (root / "harmonic" / "half").exists()
    assert sorted(each.name for each in root.iterdir()) == ["harmonic", "setup.lock"]
    assert "--override-channels --channel conda-forge" in (tmp_path / "asked").read_text()


def test_an_installer_that_fails_is_quoted_and_the_mirror_gets_a_notice(
    tmp_path, root, monkeypatch
):
    program(tmp_path, monkeypatch, "conda", f"{INTO_THE_PREFIX}; echo no network; exit 1")
    lines = run(*SETUP, "--mirror", "file:/debian", status=1).stderr.splitlines()
    assert "--mirror is ignored" in lines[0] and "(no network)" in lines[-1]
    assert "missing Gazebo" in run("doctor").stdout


def test_a_folder_of_the_users_is_not_overwritten(tmp_path, root, monkeypatch):
    program(tmp_path, monkeypatch, "conda", "exit 0")
    (theirs := root / "harmonic" / "notes").mkdir(parents=True)
    assert "move it or delete it" in run(*SETUP, status=1).stderr and theirs.exists()


def test_a_bubblewrap_that_fails_is_found_before_classic_is_downloaded(tmp_path, root, monkeypatch):
    program(tmp_path, monkeypatch, "conda", "exit 1")
    program(tmp_path, monkeypatch, "bwrap", "echo 'bwrap: uid map: Permission denied' >&2; exit 1")
    (line,) = run(*SETUP, "--classic", status=1).stderr.splitlines()
    assert "needs bubblewrap" in line and "uid map: Permission denied" in line
    assert "missing bubblewrap" in run("doctor").stdout and not root.exists()


def test_the_advice_on_bubblewrap_follows_the_cause(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    switch = tmp_path / "switch"
    assert "apt install bubblewrap" in advice("not found", switch)
    program(tmp_path, monkeypatch, "bwrap", "exit 1")
    assert "max_user_namespaces" in advice("denied", switch)
    switch.write_text("1\n")
    assert f"profile bwrap {tmp_path}/bin/bwrap" in advice("denied", switch)
