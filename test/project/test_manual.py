"""The manual: its reference follows the code, its links hold, and its site needs no network."""

import re
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
from pydantic import Field

import tiltrotor_load
from tiltrotor_load import Scenario, sets
from tiltrotor_load.campaign.settings import CampaignSettings
from tiltrotor_load.results.properties import properties
from tiltrotor_load.scenario.validation import fields
from tiltrotor_load.support.settings import Period, Positive, Settings

import generate
from support.browser import visited
from support.commands import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def rows_of(model):
    return [each for key in generate.keys_of(model, {}) for each in key.flattened()]


def undescribed(model):
    return [key.name for key in rows_of(model) if not re.search(r"\w", key.meaning)]


@pytest.mark.parametrize("model", [Scenario, CampaignSettings])
def test_every_key_is_listed_and_says_more_than_its_unit(model):
    names = [re.sub(r"\b(N|NAME)\.", "", key.name) for key in rows_of(model)]
    assert names == [key for key, _ in fields(model)]
    assert undescribed(model) == []


def test_a_new_key_is_listed_with_its_type_default_and_unit():
    class Winch(Settings):
        speed: Positive = Field(0.5, description="Of the line [m/s]")
        jams: tuple[Period, ...] = Field((), description="When it sticks")
        length: Positive = Field(description="[m]")
        has_brake: bool = True

    rows = {key.name: key[1:5] for key in rows_of(Winch)}
    assert rows["speed"] == ("Of the line", "number > 0", "`0.5`", "m/s")
    assert rows["jams.N.start"][1:] == ("number ≥ 0", "required", "s")
    assert undescribed(Winch) == ["length", "has_brake"]


def test_a_scenarios_defaults_are_the_papers():
    assert (
        "| `load_mass` | Mass of the load | number > 0 | `0.5` | kg |" in generate.scenario_keys()
    )


def test_the_docs_link_to_what_exists():
    for source in PAGES:
        for file, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", source.read_text()):
            target = source.parent / file if file else source
            assert target.exists(), (source.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ]


def test_the_code_points_to_pages_that_exist():
    folders = "tiltrotor_load", "config", "launch", "examples", "benchmarks", "pictures"
    files = [path for name in folders for path in (ROOT / name).rglob("*.*")]
    texts = [path.read_text() for path in files if path.suffix in (".py", ".yaml", ".rviz")]
    named = {page for text in texts for page in re.findall(r"docs/[\w-]+\.md", text)}
    assert named and [page for page in named if not (ROOT / page).exists()] == []


def test_each_safety_property_is_defined():
    flight = tiltrotor_load.read_run(ROOT / "test/data/delivery_run_format_1")
    judged = properties(flight.scenario, flight.log, flight.status, flight.reason)
    section = (ROOT / "docs/safety.md").read_text().partition("## Properties")[2]
    assert re.findall(r"^\| `(\w+)` \|", section, re.M) == list(judged)


@contextmanager
def served(folder):
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@pytest.mark.slow
def test_the_site_has_the_reference_and_loads_nothing_from_elsewhere():
    site = Path("site").resolve()
    build = sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", site
    subprocess.run(build, cwd=ROOT, check=True)

    keys, api = ((site / f"{name}.html").read_text() for name in ("configuration", "api"))
    leaves = {key.rpartition(".")[2] for key, _ in (*fields(Scenario), *fields(CampaignSettings))}
    assert [leaf for leaf in leaves if not re.search(rf"[>.]{leaf}<", keys)] == []
    public = [*tiltrotor_load.__all__, *sets.__all__]
    assert [
        name for name in public if not re.search(rf'id="tiltrotor_load[\w.]*\.{name}"', api)
    ] == []

    elsewhere = r'\bsrc="(?:https?:)?//|<link [^>]*href="(?:https?:)?//'
    assert [page for page in site.rglob("*.html") if re.search(elsewhere, page.read_text())] == []
    with served(site) as address, visited(address) as browser:
        assert browser.execute_script("return document.querySelector('article img').naturalWidth")
