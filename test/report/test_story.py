"""What a report says in words: a comparison's verdict, and what happened in a flight."""

import html
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import Flight, fly, load_scenario, save_run
from tiltrotor_load.report import page
from tiltrotor_load.report.flights import write_report
from tiltrotor_load.report.verdict import verdict_lines
from tiltrotor_load.results.log import COLUMNS, FlightLog

from support.browser import layout_faults, opened
from support.commands import run, summary


def made_up(tracking=0.1, estimation=0.01, bound=0.5, status="completed", scenario="paper"):
    """Return a flight of 100 steps with these errors in x, and bounds on all states."""
    log = FlightLog(np.zeros((100, len(COLUMNS))))
    log["truth"][:, 0], log["estimate"][:, 0] = tracking, tracking + estimation
    log["lower"][:], log["upper"][:] = log["estimate"] - bound, log["estimate"] + bound
    return Flight(load_scenario(scenario), log, status, "")


def telling(flight, delivery=(), **keys):
    """Return the flight, with these keys in its summary."""
    told = flight.summary() | keys
    if delivery:
        told["delivery"] |= delivery
    flight.summary = lambda: told
    return flight


@pytest.fixture
def paragraphs(monkeypatch):
    """Writes a report, and returns the style of each of its paragraphs by its text."""
    monkeypatch.setattr(page, "_plotly", str)

    def written(**flights):
        write_report(flights, Path("report.html"))
        found = re.findall(r'<p class="(\w*)">([^<]*)</p>', Path("report.html").read_text())
        return {html.unescape(text): style for style, text in found}

    return written


def test_a_comparison_starts_with_who_wins_and_by_how_much(paragraphs):
    first, second, *_ = paragraphs(a=made_up(0.4, 0.01, 0.5), b=made_up(0.1, 0.02, 0.25))
    assert first.startswith("b is better in the tracking RMSE of the position, by 75 % (0.1 ag")
    assert "the width of the position's bounds, by 50 %" in first
    assert second.startswith("a is better in the estimation RMSE of the position, by 50 %")


def test_bounds_that_are_narrow_because_they_break_are_no_win(paragraphs):
    said = paragraphs(narrow=made_up(bound=0.001), wide=made_up())
    assert next(iter(said)).startswith("wide is better in steps outside the bounds")
    assert not any("narrow is better" in text for text in said)
    assert (
        "narrow left its bounds on 100 % of its steps, so their width counts for nothing." in said
    )
    styles = [style for text, style in said.items() if "Completed" in text]
    assert styles == ["event", "completed"]
    assert "Mean bound (±): narrow (left its bounds)" in Path("report.html").read_text()


def test_a_run_that_ended_badly_wins_nothing():
    cut, unsafe = (
        made_up(0.001, status="diverged"),
        telling(made_up(0.001), properties={"p": False}),
    )
    assert verdict_lines({"a": cut, "b": made_up()}) == [
        "b is better: it completed, and a diverged."
    ]
    assert verdict_lines({"a": cut, "b": unsafe}) == [
        "No run is better: a diverged; b broke a safety property (p)."
    ]
    lines = verdict_lines({"a": cut, "b": made_up(), "c": made_up(0.3), "d": made_up(0.2)})
    assert lines[0].startswith("b is best in") and "(0.1 against 0.2 m of d)" in lines[0]
    assert lines[-1] == "Not compared: a diverged."


def test_equal_runs_and_runs_without_the_truth_have_no_winner():
    blind = made_up(np.nan)
    for other in (made_up(0.101), blind):
        assert verdict_lines({"a": made_up(), "b": other})[0].startswith("No run is better")


def test_deliveries_are_compared_by_their_figures(paragraphs):
    near, far = (
        telling(made_up(scenario="delivery"), {"placement_error": error}, properties={})
        for error in (0.02, 0.08)
    )
    assert next(iter(paragraphs(far=far, near=near))).startswith(
        "near is better in the placement error, by 75 % (0.02 against 0.08 m)"
    )
    assert re.search(r"Placement error \(m\).*>0\.080<.*>0\.020<", Path("report.html").read_text())


@pytest.mark.slow
def test_files_differ_by_their_contents():
    for name, height in {"a": 1, "b": 1, "c": 2}.items():
        Path(f"{name}.csv").write_text(f"x,y,z\n0,0,1\n1,0,{height}")
        scenario = load_scenario("paper", {"trajectory.file": f"{name}.csv"})
        save_run(Flight(scenario, made_up().log, "completed", ""), name)
    assert run("report", "a", "b", "--out", "same.html").stdout.startswith("No run is better")
    run("report", "a", "c", "--out", "other.html")
    assert '<td data-title="Settings that differ">' not in Path("same.html").read_text()
    assert 'differ">trajectory.file<' in Path("other.html").read_text()


def test_goals_and_wind_are_told_plainly_and_a_failsafe_is_a_warning(paragraphs):
    flight = made_up()
    for kind in ("goal", "wind", "failsafe"):
        flight.note(1.0, kind, "<b>")
    said = paragraphs(run=flight)
    assert any(text.startswith("Steered: goals were given and the wind was ch") for text in said)
    styles = [said[f"{kind} at t = 1.000 s: <b>"] for kind in ("Goal", "Wind", "Failsafe")]
    assert styles == ["", "", "event"]
    assert not any("Steered" in text for text in paragraphs(run=made_up()))


def test_each_load_is_placed_and_a_broken_property_is_red(paragraphs):
    loads = [
        {"name": "a", "at": [8, 2, 0.05], "placement_error": 0.03},
        {"name": "b", "at": [4, -3, 0.05], "placement_error": None},
    ]
    delivery = {"loads": loads, "landed_at": [0, -0.001, 0.2], "standing": False}
    flight = telling(made_up(scenario="delivery"), delivery, properties={"p": False, "q": True})
    said = paragraphs(run=flight)
    assert (
        "Load a ended at (8.00, 2.00, 0.05) m, 0.030 m from its place. Load b ended at "
        "(4.00, -3.00, 0.05) m. The aircraft ended at (0.00, 0.00, 0.20) m"
    ) in said
    assert next(iter(said.values())) == "failed"
    assert said["Safety properties that broke: p"] == "event"
    assert said["The aircraft did not end standing on the ground"] == "event"


def test_no_line_joins_one_load_to_the_next(paragraphs):
    flight = made_up(scenario="delivery")
    flight.log.column("attached")[:] = np.repeat([1, 0, 1, 0], 25)
    paragraphs(run=flight)
    assert '"firsts": [0, 50]' in Path("report.html").read_text()


def test_a_flight_that_blew_up_has_no_long_numbers():
    flight = made_up(status="diverged")
    flight.log["truth"][-1], flight.reason = 1e70, f"the load is {1e70:.1f} m from its reference"
    save_run(flight, "run")
    printed = run("report", "run", "run", "--out", "both.html").stdout
    body = Path("both.html").read_text().split("<body>")[1].split("<details>")[0]
    for text in (printed, body):
        assert "1.0e+69" in text and "1.0e+70 m" in text and not re.search(r"\d{12}", text)


_GROUND_AT = """
const heights = [], line = View.prototype.line;
View.prototype.line = function (points, colour, width, style) {
  if (style?.fill?.startsWith("#b9a888")) heights.push(...points.map((point) => point[2]));
  line.call(this, points, colour, width, style);
};
document.getElementById("time").oninput();
return heights;
"""


@pytest.mark.slow
def test_a_good_delivery_has_no_warning_and_stands_on_the_ground():
    flight = fly(load_scenario("delivery"))
    save_run(flight, "run")
    run("report", "run")
    with opened("run/report.html", width=400) as browser:
        assert layout_faults(browser) == []
        assert not browser.find_elements("css selector", "p.event, p.failed")
        assert browser.execute_script(_GROUND_AT) == [0] * 8
        text = browser.find_element("tag name", "body").text
    load, aircraft = (
        np.array(each.split(","), float) for each in re.findall(r"at \((.*?)\)", text)
    )
    assert load == pytest.approx(flight.log["truth"][-1, :3], abs=0.01) and load[0] > 10
    assert aircraft == pytest.approx(flight.log["hook"][-1, :3], abs=0.3)
    assert f"{summary('run')['delivery']['placement_error']:.3f} m" in text
    assert "Scenario: delivery. Seed" in text


@pytest.mark.slow
def test_figures_are_exported_beside_the_toolkits_of_a_system_matplotlib():
    """As Debian's does, a .pth file imports an `mpl_toolkits` whose 3D axes do not fit."""
    Path("system/mpl_toolkits").mkdir(parents=True)
    Path("system/mpl_toolkits/__init__.py").touch()
    Path("system/mpl_toolkits/mplot3d.py").write_text("from matplotlib import docstring")
    Path("system/old.pth").write_text("import mpl_toolkits")
    save_run(made_up(), "run")
    program = "import site; site.addsitedir('system'); from tiltrotor_load.cli import main; main()"
    words = sys.executable, "-c", program, "report", "run", "--export", "pdf"
    ended = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert Path("run/report-figures/path.pdf").read_bytes().startswith(b"%PDF")
