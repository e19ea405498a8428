"""report.html in a real browser, comparisons, and exported figures."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import Flight, fly, load_scenario, save_run
from tiltrotor_load.report.figures import thinned
from tiltrotor_load.report.flights import write_report
from tiltrotor_load.report.tables import status_line
from tiltrotor_load.results.log import FlightLog

from support.browser import opened
from support.commands import refusal, run, summary, wait_until

MARKUP = "<img src=x onerror=alert(1)>$\\x$&amp;"


@pytest.fixture(scope="module")
def flights():
    jump = {"sensors.gps.biases": [{"start": 2, "end": 3, "offset": [1.5, 0]}]}
    options = {"controller.options.note": f"</script>{MARKUP}"}
    return fly(load_scenario("paper", {"duration": 5})), fly(
        load_scenario("enhanced", {"duration": 4, **jump, **options})
    )


@pytest.mark.slow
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


@pytest.mark.slow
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
