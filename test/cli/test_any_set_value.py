"""No value of `--set` gives a traceback: it is flown, or refused in one line."""

import random
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tiltrotor_load import InputError, Scenario, cli, load_scenario
from tiltrotor_load.autopilot import parts
from tiltrotor_load.cli import options
from tiltrotor_load.scenario.loading import as_document, parse_changes
from tiltrotor_load.scenario.validation import fields

from support.commands import sets

NUMBERS = ["0", "-1", "1e-300", "1e300", "-1e300", "1e-7", "1e7", "9" * 30]
OTHERS = [
    "null", "true", ".nan", ".inf", "[]", "{}", "[null]", "[[1]]", "[1, 2]", "{a: 1}", "word", "''",
    "'~nobody/a.py:B'", '"\\0"', '"\\ud800"', "!!set {a}", "!!binary /w==", "[", "*a", "a" * 300,
]  # fmt: skip


def _keys(value, key):
    """Yield a key and all below it, with the first entry of each list, and their values."""
    yield key, value
    if isinstance(value, dict):
        for name, part in value.items():
            yield from _keys(part, f"{key}.{name}")
    elif isinstance(value, list) and value:
        yield from _keys(value[0], f"{key}.0")


_PAPER = as_document(load_scenario())
DEFAULTS = dict(pair for key, value in _PAPER.items() for pair in _keys(value, key))
KEYS = [*DEFAULTS, *(f"plant.{key}" for key in DEFAULTS if key.startswith("vehicle."))]
KEYS += [key for key, _ in fields(Scenario) if key not in DEFAULTS]  # such as those of an outage


def loads_or_is_refused(*assignments):
    try:
        scenario = load_scenario("paper", parse_changes(assignments))
    except InputError as error:
        assert str(error) and "\n" not in str(error), assignments
    else:
        assert as_document(scenario).keys() == _PAPER.keys()


def test_each_key_takes_any_kind_of_value():
    chance = random.Random(0)
    for key in KEYS:
        for value in ("null", *chance.sample(NUMBERS + OTHERS, 2)):
            loads_or_is_refused(f"{key}={value}")


@settings(max_examples=150)
@given(st.sampled_from(KEYS), st.data())
def test_a_block_and_then_a_key_below_it_take_any_values(key, data):
    values = st.sampled_from(NUMBERS + OTHERS) | st.text(max_size=8)
    names = key.split(".")
    block = ".".join(names[: data.draw(st.integers(1, len(names)))])
    loads_or_is_refused(f"{block}={data.draw(values)}", f"{key}={data.draw(values)}")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_each_number_may_be_extreme_in_a_flight(monkeypatch):
    """The gain is kept, or each vehicle would take seconds."""
    design = parts.design_for(load_scenario())
    monkeypatch.setattr(parts, "design_for", lambda *_: design)
    unused_by_paper = ("tolerances", "estimator.nonlinear", "controller", "sensors.accelerometer")
    short = sets({"duration": 0.024, "trajectory.shape": "helix"})
    chance, statuses = random.Random(0), set()
    for key in (key for key, value in DEFAULTS.items() if isinstance(value, int | float | None)):
        words = *short, "--set", f"{key}={chance.choice(['1e-300', '1e300'])}", "--no-report"
        name = "field" if key.startswith(unused_by_paper) else "paper"
        monkeypatch.setattr(sys, "argv", ["tiltrotor-load", "fly", name, *words])
        with pytest.raises((SystemExit, cli.TiltrotorError)) as ending:
            cli.run()
        statuses.add(getattr(ending.value, "exit_status", 0))
    assert statuses == {0, 1, 2}


@pytest.mark.parametrize("name", ["paper", "enhanced", "field"])
def test_only_an_extreme_number_is_blamed_for_an_unforeseen_error(name):
    options.chosen_scenario(name, [f"seed={10**12}"])
    assert options.blame_scenario(ValueError()) is None
    options.chosen_scenario(name, ["start.offset.1=1e200"])
    with pytest.raises(InputError, match=r"^start.offset.1: 1e\+200 may be too large.*singular"):
        options.blame_scenario(ValueError("singular"))
