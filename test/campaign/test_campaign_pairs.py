"""Paired differences, failed flights beside the means, and the exported files."""

import re
from pathlib import Path

import markdown
import numpy as np
import pytest
from scipy import stats

from tiltrotor_load.campaign import markup
from tiltrotor_load.campaign.journal import Journal
from tiltrotor_load.campaign.overview import Overview
from tiltrotor_load.campaign.tasks import failed

from support.campaigns import planned, result, rows
from support.commands import refusal, run

ERRORS = np.random.default_rng(0).normal(0.1, 0.003, (2, 2, 8)) + np.linspace(0, 0.5, 8)
LOST = {(1, 1, 2), (1, 1, 3), (0, 1, 3), (0, 1, 5)}  # scenario, wind and seed


@pytest.fixture
def tables():
    plan = planned("scenario: [paper, enhanced]\nseeds: 8\ngrid: {wind.speed: [0, 9]}")
    with Journal(Path("out"), plan, "") as journal:
        for number, (place, error) in enumerate(np.ndenumerate(ERRORS)):
            flown = result(error, peak_error=2 * error, step_time_ms={"mean": 0.25})
            journal.add(number, failed("no gain") if place in LOST else flown)
    return [
        {name: dict(zip(columns[0], cells, strict=True)) for name, *cells in columns[1:]}
        for table in Overview.read(Path("out")).tables()
        for columns in [[list(table_column) for table_column in zip(*table, strict=True)]]
        if columns[0].pop(0)
    ]


def test_a_difference_has_the_interval_of_the_paired_t_test(tables):
    _, differences = tables
    assert list(differences) == [
        "paper, wind.speed=9 − paper, wind.speed=0",
        "enhanced, wind.speed=0 − paper, wind.speed=0",
        "enhanced, wind.speed=9 − paper, wind.speed=9",
    ]
    windy, kept = list(differences.values())[-1], [0, 1, 4, 6, 7]
    assert windy["Pairs that completed"] == "5"
    assert windy["Failed: only the first, only the second, both"] == "1, 1, 1"
    for title, factor in ("Tracking RMSE x", 1), ("Position RMSE (m)", 3**0.5):
        mean, margin = map(float, re.fullmatch(r"(.+) ± (.+) \(3 failed\)", windy[title]).groups())
        expected = stats.ttest_rel(*factor * ERRORS[::-1, 1, kept]).confidence_interval()
        assert (mean - margin, mean + margin) == pytest.approx(expected, abs=1e-4)


def test_failed_flights_stand_beside_every_mean(tables):
    series, _ = tables
    means = {
        name: [cell for cell in cells.values() if "±" in cell] for name, cells in series.items()
    }
    assert len(means["paper, wind.speed=9"]) == 16
    assert all(cell.endswith("(2 failed)") for cell in means["paper, wind.speed=9"])
    assert not any("failed" in cell for cell in means["paper, wind.speed=0"])


def test_the_time_of_a_step_is_not_in_the_table_of_flights(tables):
    assert tables[0]["paper, wind.speed=0"]["Time of a step (ms)"] == "0.250 ± 0.000"
    assert float(rows("out")[0]["peak_error"]) == 2 * ERRORS[0, 0, 0]
    assert not [column for column in rows("out")[0] if "time" in column]


@pytest.mark.slow
def test_tables_and_figures_are_exported(tables):
    run("report", "out", *(word for kind in ("md", "latex", "pdf") for word in ("--export", kind)))
    folder, cell = Path("out/report-figures"), tables[0]["paper, wind.speed=9"]["Peak error (m)"]
    assert cell in (folder / "table.md").read_text()
    assert cell.replace("±", r"$\pm$") in (folder / "table.tex").read_text()
    figures = {path.stem for path in folder.glob("*.pdf") if path.read_bytes().startswith(b"%PDF")}
    assert figures == {"tracking", "estimation", "comparison", "differences", "effects"}
    assert "use md, tex, pdf or svg" in refusal("report", "out", "--export", "png")


def test_a_users_text_stays_text():
    name = "a_b_ | <b>*c*</b> \\input{x} 5% & [d](e)\n$"
    page = markdown.markdown(markup.markdown([[["", name], ["x", "1"]]], []), extensions=["tables"])
    assert page.count("<th") == 3 and not re.search("<(b|em|a)[ >]", page) and "\\&" not in page
    tex = markup.latex([[["", name], ["[x]", "-1 ± 2"]]], ["note\n\\def"])
    assert r"\textbackslash{}input\{x\} 5\% \& " in tex and r"{[}x{]} & $-$1 $\pm$ 2 \\" in tex
    assert tex.startswith("% note \\def\n") and tex.isascii()
