"""What the live panel says, on a real server that no browser visits."""

import html
import importlib.util
import math
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.cli import terminal
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.view.faults import LastingFaults

from support.commands import need


@pytest.mark.parametrize("period", [0.012, 0.12, 1.0])
def test_an_outage_is_shown_at_every_step_and_not_long_after(period):
    gps = {"sensors.gps.outages": [{"start": 1, "end": 4}], "sensors.gps.period": period}
    scenario = load_scenario("enhanced", {"duration": 8, **gps})
    faults, shown = LastingFaults(scenario), []

    def observe(flight, _):
        faults.note(flight.log.column("t")[-1], flight.faulty, flight.dropped)
        shown.append(any(line.startswith("gps: ") for line in faults.present()))

    times, shown = fly(scenario, observer=observe).log.column("t"), np.array(shown)
    assert shown[(times > 1.02 + period) & (times < 4)].all() and times[-1] > 7.9
    assert not shown[(times < 1) | (times > 4.6 + 2.5 * period)].any()


@pytest.fixture
def view():
    need(importlib.util.find_spec("viser"), "viser is not installed")
    from tiltrotor_load.view.live import LiveView

    scenario = load_scenario("paper", {"duration": 0.1})
    with closing(LiveView(scenario, build_trajectory(scenario.trajectory)[0], 0, 1.0)) as view:
        view.draw(*fly(scenario).log.step(5)[:2], {}, "flying")
        yield view


def lines(view):
    return [
        html.unescape(re.sub("<[^>]*>", "", line))
        for line in view.panel._status.content.split("<br>")
    ]


@pytest.mark.parametrize(("typed", "used"), [(-5, 0.3), (2.5, 2.5)])
def test_a_goals_height_is_clamped_where_it_is_used(view, typed, used):
    view.panel._height._impl.value = typed  # as a page's message sets it
    assert view.panel.goal_height == used
    view.panel._height._impl.value = math.nan
    assert 0.3 <= view.panel.goal_height < 10


def test_news_names_the_goal_that_it_is_about(view):
    panel, said = view.panel, []
    for point, news in [
        ([1, 2, 3], "accepted"),
        ([9, 9, 9], "refused: outside the fence"),
        (None, "reached"),
        (None, "accepted"),  # of a goal that another program sent
    ]:
        if point:
            panel.expect_goal(np.array(point))
        panel.goal_news = news
        said.append(panel.goal_news)
    assert said == [
        "1.00, 2.00, 3.00 m, accepted",
        "9.00, 9.00, 9.00 m, refused: outside the fence",
        "1.00, 2.00, 3.00 m, reached",
        "accepted",
    ]


def test_the_ending_keeps_the_figures_and_the_alerts_and_names_the_report(view, monkeypatch):
    before = [line for line in lines(view) if not line.startswith("Phase")]
    view.panel.alerts, view.report = ["the load is <b>snagged</b>"], Path("run/report.html")
    view.close("diverged", f"it is {1e70:.1f} m away")
    monkeypatch.setattr(view, "close", lambda: None)
    assert len(before) == 5 and set(lines(view)) == {
        *before,
        "Phase: diverged: it is 1.0e+70 m away",
        "Alert: the load is <b>snagged</b>",
        f"Report: {Path.cwd()}/run/report.html",
    }


@pytest.mark.parametrize("on_a_terminal", [False, True])
def test_a_flight_that_stays_is_counted_without_its_planned_end(on_a_terminal, capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_LOG_PERIOD", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: on_a_terminal)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.bar("flying", 834) as progress:
        progress(417)
        progress(14010)
    printed = capsys.readouterr().err
    assert ("50%" if on_a_terminal else "417/834") in printed
    assert "flying: 14010" in printed and "14010/" not in printed
