"""report.html in a real browser, comparisons, and exported figures."""

import json
from pathlib import Path
from xml.etree import ElementTree

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tiltrotor_load import Flight, InputError, fly, load_scenario, save_run
from tiltrotor_load.campaign.journal import Journal
from tiltrotor_load.cli.report import report
from tiltrotor_load.report import page
from tiltrotor_load.report.figures import flight_figures, thinned
from tiltrotor_load.report.flights import write_report
from tiltrotor_load.report.tables import status_line
from tiltrotor_load.report.truth import true_airframe
from tiltrotor_load.results.log import COLUMNS, FlightLog
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.dynamics import dynamics_of

from support.browser import layout_faults, opened
from support.campaigns import planned, result
from support.commands import refusal, run, summary, wait_until
from support.vehicles import random_state

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>$\\x$&amp;"


@pytest.fixture(scope="module")
def flights():
    jump = {"sensors.gps.biases": [{"start": 2, "end": 3, "offset": [1.5, 0]}]}
    options = {"controller.options.note": f"</script>{MARKUP}"}
    return fly(load_scenario("paper", {"duration": 5})), fly(
        load_scenario("enhanced", {"duration": 4, **jump, **options})
    )


def test_the_report_replays_and_zooms_offline(flights):
    from selenium.webdriver import ActionChains

    save_run(flights[1], "run")
    run("report", "run")
    with opened("run/report.html") as browser:
        script, text = browser.execute_script, browser.find_element("tag name", "body").text
        for words in (
            "3D path",
            "Tracking error",
            "Remaining angles",
            "Inputs",
            "inside its bounds",
            "Frobenius norm",
            "Fault: gps",
        ):
            assert words in text
        assert f"{summary('run')['tracking_rmse']['x']:.4f}" in text
        plotted = script("return Array.from(tracking_error._fullData[0].y)")
        np.testing.assert_allclose(
            plotted, flights[1].log.column("x") - flights[1].log.column("reference_x"), atol=1e-6
        )

        def picture():
            return script("return document.getElementById('close').toDataURL()")

        first, slider = picture(), browser.find_element("id", "time")
        slider.click()
        assert picture() != first and 1.5 < float(slider.get_property("value")) < 2.5
        second = picture()
        ActionChains(browser).drag_and_drop_by_offset(
            browser.find_element("id", "close"), 60, 20
        ).perform()
        assert picture() != second
        browser.find_element("id", "play").click()
        wait_until(lambda: browser.find_element("id", "clock").text == "t = 4.00 s", 30)

        area = browser.find_element("css selector", "#tracking_error .nsewdrag")
        script("arguments[0].scrollIntoView({block: 'center'})", area)
        ActionChains(browser).drag_and_drop_by_offset(area, 100, 0).perform()
        start, end = script("return tracking_error.layout.xaxis2.range")
        assert 1.5 < start < end < 3.5


def test_runs_are_compared_and_users_text_stays_text(flights):
    save_run(flights[0], "paper")
    save_run(flights[1], MARKUP)
    assert MARKUP in run("report", "paper", MARKUP, "--export", "pdf", "--export", "svg").stdout
    with opened("comparison.html") as browser:
        text = browser.find_element("tag name", "body").text
        assert f"Tracking RMSE: {MARKUP}" in text and "design.discretisation" in text
        assert not browser.find_elements("tag name", "img")
        legend = browser.find_elements("css selector", "#tracking_error .legendtext")
        assert [entry.text for entry in legend] == ["paper", MARKUP]
    for name in (
        "path",
        "tracking_error",
        "remaining_angles",
        "inputs",
        "estimation_error",
        "frobenius_norm",
    ):
        assert Path(f"comparison-figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert ElementTree.parse(f"comparison-figures/{name}.svg").getroot().tag.endswith("svg")
    run("report", "paper", "paper")
    assert Path("comparison-2.html").exists()


def test_long_flights_stay_under_ten_megabytes(flights):
    long = Flight(flights[1].scenario, FlightLog(np.tile(flights[1].log.rows, (150, 1))))
    for count in (1, 10):
        write_report({str(number): long for number in range(count)}, Path("report.html"))
        assert Path("report.html").stat().st_size < 10e6


@given(st.integers(1, 3000), st.integers(10, 200))
def test_thinning_keeps_the_peaks_at_their_times(count, limit):
    values = np.random.default_rng(count).normal(size=count)
    kept, spacing = thinned(values, 1.0, limit)
    assert len(kept) <= limit and (kept.min(), kept.max()) == (values.min(), values.max())
    assert abs(kept.argmax() * spacing - values.argmax()) <= 2 * spacing


def test_what_is_no_run_is_refused():
    assert "not a run folder" in refusal("report", "nothing")
    assert "pdf or svg" in refusal("report", "nothing", "--export", "png")


def test_steps_whose_bounds_were_not_guaranteed_are_counted(flights):
    flight = Flight(flights[0].scenario, FlightLog(flights[0].log.rows.copy()), "completed", "")
    flight.log["guaranteed"][:] = 1
    assert "guaranteed" not in status_line(flight)
    flight.log["guaranteed"][5:12] = 0
    write_report({"run": flight}, Path("report.html"))
    assert "7 on which the bounds were not guaranteed" in Path("report.html").read_text()


def test_the_report_names_its_scenario_seed_and_plant():
    Path("mine.yaml").write_text("duration: 0.1\nwind: {speed: 3}")
    run("fly", "mine.yaml", "--seed", 7, "--out", "a")
    run("report", "a", "--out", "again.html")
    line = "Scenario: mine (paper with duration = 0.1, wind.speed = 3.0). Seed: 7. Plant: model."
    assert line in Path("a/report.html").read_text() and line in Path("again.html").read_text()


@given(st.integers(0, 100))
@settings(max_examples=2)
def test_the_true_airframe_makes_the_stated_vehicle_act_as_the_real_one_at_rest(seed):
    same = {"load_mass": 0.5, "rope_length": 0.5}
    scenario = load_scenario("field", {"seed": seed, "plant.vehicle": same})
    random, log = np.random.default_rng(seed), FlightLog(np.zeros((1, len(COLUMNS))))
    state, wind, inputs = random_state(random), random.normal(0, 9, 3), random.uniform(0, 15, 4)
    state[layout.VELOCITY.start : layout.TILT_RATES.start] = 0  # only the servos move
    log["truth"][0, layout.STATE], log["wind"][0] = state, wind
    real, stated = dynamics_of(scenario.plant_vehicle), dynamics_of(scenario.vehicle)
    drag = ca.Function("drag", [real.state], [real.body_drag(real.state, ca.SX(wind))])
    air = np.zeros(layout.AIRFRAME_COUNT)
    air[layout.BODY_FORCE] = drag(state).full().ravel()
    applied, rest = (
        inputs * [*scenario.real_plant.actuators.thrust_gain, 1, 1],
        ([0, 0, 0], [0.5] * 2),
    )
    np.testing.assert_allclose(
        stated.net_force(state, inputs, *rest, true_airframe(scenario, log)[0]),
        real.net_force(state, applied, *rest, air),
        atol=1e-9,
    )


def test_bounds_are_a_band_and_estimates_meet_the_truth_on_a_phone(flights):
    real = {"plant.vehicle.load_mass": 0.7, "plant.actuators.thrust_gain": [1, 0.9]}
    log = FlightLog(flights[0].log.rows.copy())
    log["load"][:], log["airframe"][:] = 0.6, 0.01
    faults = [{"sensor": name, "time": 2.0} for name in ("gps", "barometer")]
    flight = Flight(load_scenario("paper", real), log, "completed", "", faults)
    write_report({"run": flight}, Path("report.html"))
    with opened("report.html", width=400) as browser:
        assert layout_faults(browser) == []
        dashed = "return {}._fullData.filter((t) => t.line.dash == 'dash').map((t) => t.y[0])"
        assert browser.execute_script(dashed.format("identified_load")) == pytest.approx([0.7, 0.5])
        errors = browser.execute_script(dashed.format("identified_airframe"))
        assert errors[layout.THRUST_ERRORS] == pytest.approx([0, -0.1])
        lower, upper, error = browser.execute_script(
            "return force_error._fullData.slice(0, 3).map((t) => [t.line.width, t.fill])"
        )
        assert (lower[0], upper, error[0] > 0) == (0, [0, "tonexty"], True)
    log["truth"][:] = np.nan  # as from a real vehicle's bag
    assert not any(figure.has_truth for figure in flight_figures({"run": flight}))


TEXT = f"\"'></script></pre>\x1b[2J<a href='x'>{MARKUP}"


def with_text(value, key):
    """Yield a JSON document once for each of its fields, with `TEXT` in that field."""
    yield key, TEXT
    if isinstance(value, dict):
        for name, part in value.items():
            yield from ((at, {**value, name: new}) for at, new in with_text(part, name))
    elif isinstance(value, list) and value:
        yield from ((at, [new, *value[1:]]) for at, new in with_text(value[0], key))


def stays_text(folder, capsys):
    """Write a folder's report and tell whether it shows `TEXT`. It may be refused instead."""
    try:
        report([Path(folder)])
    except InputError:
        return False
    page, printed = Path(folder, "report.html").read_text(), capsys.readouterr().out
    assert (
        not any(raw in page.lower() for raw in ("<img", "<a href", "'></"))
        and "\x1b" not in printed
    )
    return "&lt;img" in page


def test_every_field_of_a_run_stays_text(flights, capsys, monkeypatch):
    monkeypatch.setattr(page, "_plotly", str)
    flight = Flight(flights[0].scenario, FlightLog(flights[0].log.rows[:3]), "completed", "")
    flight.faults, flight.dropouts = ([{"sensor": "gps", "time": 0, "reason": ""}],) * 2
    flight.note(0, "goal", "")
    save_run(flight, "run")
    shown = set()
    for key, document in with_text(summary("run"), ""):
        Path("run/summary.json").write_text(json.dumps(document))
        shown |= {key} if stays_text("run", capsys) else set()
    assert shown >= {"status", "reason", "sensor", "kind", "text"}

    texts = {"trajectory.file": TEXT, "trajectory.vehicle_id": TEXT, "estimator.kind": f"{TEXT}:A"}
    flight.scenario = load_scenario("paper", {**texts, "controller.options": {TEXT: TEXT}})
    save_run(Flight(flights[0].scenario, flight.log), "other")
    heading = f"# Flown as {json.dumps(TEXT)}\n"
    Path("other/scenario.yaml").write_text(heading + flight.scenario.to_yaml())
    assert stays_text("other", capsys)


def test_every_field_of_a_campaign_stays_text(capsys, monkeypatch):
    monkeypatch.setattr(page, "_plotly", str)
    grid = {f"controller.options.{TEXT}": [TEXT, "b"], "wind.speed": [1], "wind.lag": [1]}
    flight = result(0.1, drawn={TEXT: 1}, faults=[{"sensor": "gps", "time": 0}], status="failed")
    with Journal(Path("out"), planned(json.dumps({"grid": grid})), "") as journal:
        journal.add(0, result(0.2, drawn={TEXT: 2}))
        journal.add(1, flight)
    first = Path("out/journal.jsonl").read_text().splitlines(keepends=True)[0]
    assert stays_text("out", capsys)
    for _, document in with_text({"run": 1, **flight}, ""):
        Path("out/journal.jsonl").write_text(first + json.dumps(document))
        assert stays_text("out", capsys)
    for _, document in with_text(json.loads(Path("out/campaign.json").read_text()), ""):
        Path("out/campaign.json").write_text(json.dumps(document))
        stays_text("out", capsys)
