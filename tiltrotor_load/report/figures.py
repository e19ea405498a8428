"""The figures of one or more flights, described once for the page and for export."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from tiltrotor_load.report.truth import true_airframe, true_load
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.log import FlightLog
from tiltrotor_load.results.metrics import estimation_error, tracking_error
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

# Okabe and Ito's colours, which stay apart for colour-blind readers, and then three more.
COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
    "#7f7f7f", "#8c564b", "#6a3d9a",
)  # fmt: skip
_COORDINATE_UNITS = ["m"] * 3 + ["rad"] * 7
_UNITS = [*_COORDINATE_UNITS, *(f"{unit}/s" for unit in _COORDINATE_UNITS), "N", "N", "N"]
_STATE_LABELS = np.array(
    [f"{name} ({unit})" for name, unit in zip(layout.AUGMENTED_NAMES, _UNITS, strict=True)]
)
_AIRFRAME_UNITS = ["N"] * 3 + ["N·m"] * 5 + ["fraction"] * 2
_AIRFRAME_LABELS = [
    f"{name} ({unit})" for name, unit in zip(layout.AIRFRAME_NAMES, _AIRFRAME_UNITS, strict=True)
]


class Curve(NamedTuple):
    """One run's values at each of its steps, with the lower and upper edge of a band, if any."""

    run: str
    colour: str
    step: float
    values: Array
    band: tuple[Array, ...]
    truth: Array | None = None  # what `values` estimates


class Panel(NamedTuple):
    """One pair of axes, against time."""

    label: str
    curves: list[Curve]

    def limits(self) -> tuple[float, float] | None:
        """Return a range that a band's first, wide moments do not dominate; None without one."""
        if not any(curve.band for curve in self.curves):
            return None
        sizes = [
            np.percentile(np.abs(part[np.isfinite(part)]), share)
            for curve in self.curves
            for part, share in zip((curve.values, *curve.band), (99.5, 90, 90), strict=False)
            if np.isfinite(part).any()
        ]
        size = 1.3 * float(max(sizes, default=0))
        return (-size, size) if size else None


class Figure(NamedTuple):
    """`name` is that of its exported file."""

    name: str
    title: str
    panels: list[Panel]
    logarithmic: bool = False

    @property
    def has_truth(self) -> bool:
        """Whether a curve comes with its true value."""
        return any(curve.truth is not None for panel in self.panels for curve in panel.curves)


def flown_states(log: FlightLog) -> Array:
    """Return the true states or, where a bag had none, the estimated ones."""
    return np.where(np.isnan(log["truth"]), log["estimate"], log["truth"])


def _estimation(log: FlightLog) -> list[Array]:
    return [estimation_error(log), log["lower"] - log["estimate"], log["upper"] - log["estimate"]]


def _identified(
    flights: Mapping[str, Flight],
    labels: list[str],
    group: str,
    truth_of: Callable[[Scenario, FlightLog], Array],
) -> list[Panel]:
    """Return the panels of a group of the log, each with the true value if that is known."""
    panels = [Panel(label, []) for label in labels]
    for (run, flight), colour in zip(flights.items(), COLOURS, strict=False):
        if not np.isfinite(flight.log[group]).any():
            continue
        truths = truth_of(flight.scenario, flight.log).T
        for panel, values, truth in zip(panels, flight.log[group].T, truths, strict=True):
            known = truth if np.isfinite(truth).any() else None
            panel.curves.append(Curve(run, colour, flight.scenario.step, values, (), known))
    return panels


def _input_labels(flights: Mapping[str, Flight]) -> list[str]:
    modes = {flight.scenario.actuators.servo.mode for flight in flights.values()}
    name, unit = ("tilt", "rad") if modes == {"position"} else ("torque", "N·m")
    unit += ", or rad" * (len(modes) > 1)
    thrusts = [f"{each} (N)" for each in layout.INPUT_NAMES[layout.THRUSTS]]
    return thrusts + [f"{name}_{side} ({unit})" for side in ("right", "left")]


def flight_figures(flights: Mapping[str, Flight]) -> list[Figure]:
    """Return the figures against time. A panel with nothing known in it is left out."""

    def panels(labels: list[str], of: Callable[[FlightLog], list[Array]]) -> list[Panel]:
        made = [Panel(label, []) for label in labels]
        for (run, flight), colour in zip(flights.items(), COLOURS, strict=False):
            parts = of(flight.log)
            for column, panel in enumerate(made):
                values, *band = columns = [part[:, column] for part in parts]
                if np.isfinite(columns).any():
                    panel.curves.append(Curve(run, colour, flight.scenario.step, values, (*band,)))
        return made

    states = _STATE_LABELS.tolist()
    regulated, remaining = (_STATE_LABELS[i].tolist() for i in (layout.REGULATED, layout.REMAINING))
    tracking = panels(regulated, lambda log: [tracking_error(log)])
    angles = panels(remaining, lambda log: [log["truth"][:, layout.REMAINING]])
    errors = panels(states, _estimation)
    size = panels(
        ["Frobenius norm"], lambda log: [np.where(log["set_size"], log["set_size"], np.nan)]
    )
    load = _identified(flights, ["load_mass (kg)", "rope_length (m)"], "load", true_load)
    airframe = _identified(flights, _AIRFRAME_LABELS, "airframe", true_airframe)
    wind = panels([f"wind_{axis} (m/s)" for axis in "xyz"], lambda log: [log["wind"]])
    rope = panels(["tension (N)", "slack (1: yes)"], lambda log: [log["rope"]])
    rope += panels(["phase, counted from 0"], lambda log: [log["phase"]])
    rope += panels(["hook_z (m)"], lambda log: [log["hook"][:, 2:]])
    if not any(flight.scenario.plant.ground.enabled for flight in flights.values()):
        rope = rope[:1]
    clearance = panels(["true (m)", "guaranteed (m)"], lambda log: [log["clearance"]])
    inside = "inside its bounds"
    figures = [
        Figure("tracking_error", "Tracking error", tracking),
        Figure("clearance", "Clearance", clearance),
        Figure("rope", "Rope", rope),
        Figure("remaining_angles", "Remaining angles", angles),
        Figure("inputs", "Inputs", panels(_input_labels(flights), lambda log: [log["command"]])),
        Figure("estimation_error", f"Estimation error {inside}", errors[layout.COORDINATES]),
        Figure("rate_error", f"Rate estimation error {inside}", errors[layout.RATES]),
        Figure("force_error", f"Force estimation error {inside}", errors[layout.FORCE]),
        Figure("frobenius_norm", "Size of the set", size, logarithmic=True),
        Figure("identified_load", "Identified load", load),
        Figure("identified_airframe", "Identified errors of the airframe and rotors", airframe),
        Figure("wind", "Wind", wind),
    ]
    filled = (f._replace(panels=[p for p in f.panels if p.curves]) for f in figures)
    return [figure for figure in filled if figure.panels]


def thinned(values: Array, step: float, limit: int) -> tuple[Array, float]:
    """Return at most `limit` values and their spacing, keeping each stretch's two extremes."""
    if len(values) <= limit:
        return values, step
    length = -(-2 * len(values) // (limit - 1))
    stretches = np.pad(values, (0, -len(values) % length), mode="edge").reshape(-1, length)
    known = np.nan_to_num(stretches)
    extremes = np.sort(np.column_stack([known.argmin(axis=1), known.argmax(axis=1)]), axis=1)
    return np.take_along_axis(stretches, extremes, axis=1).ravel(), step * length / 2
