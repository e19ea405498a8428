"""Which flights a campaign names, in the terminal and on its page."""

import html
import re
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load.campaign.journal import Journal
from tiltrotor_load.campaign.tasks import failed
from tiltrotor_load.results.delivery import FIGURES

from support.browser import layout_faults, opened
from support.campaigns import planned, result, rows
from support.commands import run

pytestmark = pytest.mark.slow


def reported(campaign, flights):
    """Return what the terminal and the page say of these results."""
    with Journal(Path("out"), planned(campaign), "") as journal:
        for number, flight in enumerate(flights):
            journal.add(number, flight)
    printed = run("report", "out").stdout
    body = Path("out/report.html").read_text().split("<body>")[1].split("<footer>")[0]
    return printed, html.unescape(re.sub("<[^>]*>", " ", body))


def test_every_flight_that_did_not_succeed_has_its_reason_and_its_command():
    flights = [result(1, status="diverged", reason=f"gone {n} m") for n in range(14)]
    flights += [failed("no gain"), result(0.3), result(0.1)]
    flights.append(
        result(1e70, status="diverged", reason=f"it is {1e70:.1f} m away at {-1e70:.0f}°")
    )
    for text in reported("seeds: 18\nsuccess_rmse: 0.2", flights):
        assert "1 of 18 flights succeeded, 15 diverged, 1 failed, 1 tracked too poorly" in text
        for row in rows("out")[:15]:
            said = f"Row {row['run']} {row['status']}: {row['reason']} {row['command']} "
            assert said in " ".join(text.split())
        assert re.search(r"Row 15 completed: .*0\.3000 m, not all below 0\.2 m", text)
        assert "Row 17 diverged: it is 1.0e+70 m away at -1.0e+70°" in text
        assert text.index("Row 14 failed") < text.index("Row 0") and "Row 16 completed" not in text


def test_figures_that_no_flight_has_are_left_out():
    for text in reported("seeds: 3", [result(1, status="diverged", reason="gone")] * 3):
        assert re.search(r"Diverged\s+3/3", text) and "Tracking RMSE" not in text


def test_the_worst_flight_is_one_flight():
    flights = [result(0.1) for _ in range(5)]
    flights[1]["tracking_rmse"]["x"], flights[3]["tracking_rmse"]["y"] = 0.5, 0.7
    for number, flight in enumerate(flights):
        flight["delivery"] = dict.fromkeys(FIGURES) | {"placement_error": number / 10}
    for text in reported("seeds: 5", flights):
        assert "0.100, 0.700, 0.100, 0.100" in text and "0.200, 0.200, 0.400 (row 4)" in text
        assert re.search(r"Row 3: position RMSE 0\.7141 m\s+tiltrotor-load .* seed=3", text)
        assert re.search(r"Row 4: the highest placement error, 0\.400\s+tiltrotor.*seed=4", text)
        assert text.index("Row 3:") < text.index("Row 1:") and "nan" not in text


def judged(hook, standing, **others):
    delivery = dict.fromkeys(FIGURES, 0.1) | {"standing": standing}
    return result(
        0.1, properties={"finite": True, "hook": hook, "spike": None}, delivery=delivery, **others
    )


JUDGED = (
    judged(True, True),
    judged(False, True),
    judged(False, False, status="diverged", reason="it <b>fell</b>"),
    judged(None, True, status="aborted", reason="a snag"),
    failed("no gain"),
)


@pytest.mark.parametrize("campaign", ["seeds: 5", "grid: {wind.speed: [1, 2, 3, 4, 5]}"])
def test_properties_and_standing_count_for_every_flight_that_tells(campaign):
    for text in reported(campaign, JUDGED):
        assert "Property held: finite: 4 of 4, with 1 more not judged" in text
        assert "Property held: hook: 1 of 3, with 2 more not judged; not in rows 1, 2" in text
        assert "Ended standing: 3 of 4, with 1 more not judged; not in row 2" in text
        assert "spike" not in text
        assert "Row 1 completed. It broke: hook" in text
        assert "Row 2 diverged: it <b>fell</b>. It broke: hook. It did not end standing" in text
    assert [row["property.hook"] for row in rows("out")] == ["true", "false", "false", "", ""]
    assert [row["standing"] for row in rows("out")] == ["true", "true", "false", "true", ""]


@pytest.mark.parametrize(("flights", "listed"), [(6, []), (60, ["plant.key0"])])
def test_only_effects_beyond_chance_are_listed(flights, listed):
    draws = np.random.default_rng(1).uniform(size=(flights, 12)).tolist()
    results = [
        result(each[0], drawn={f"plant.key{n}": value for n, value in enumerate(each)})
        for each in draws
    ]
    _, page = reported(f"seeds: {flights}", results)
    assert re.findall(r"(plant\.key\d+)\s+\d+ %", page) == listed
    assert ("no effect of any key" in page) == (not listed)


def test_the_named_flights_fit_a_phone_and_their_commands_can_be_copied():
    reported("seeds: 5\nset: {wind.gusts: [{start: 0, direction: [1, 0, 0]}]}", JUDGED)
    with opened("out/report.html", width=400) as browser:
        assert layout_faults(browser) == []
        browser.find_element("css selector", "p.failed code").click()
        assert browser.execute_script("return String(getSelection())") == rows("out")[1]["command"]
