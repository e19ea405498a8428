"""Draws the figures of docs/paper.md, from one flight of `paper` with each of its estimators."""

import numpy as np
from matplotlib.figure import Figure

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.results.log import FlightLog
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links

from saving import BLUE, GREY, ORANGE, save_figure

COLOURS = {"zonotopic": BLUE, "kalman": ORANGE}


def paths(log: FlightLog) -> Figure:
    """Return the paths of the load and the aircraft, with the rope every two seconds."""
    links = Links(load_scenario("paper").vehicle)
    load = log["truth"][:, layout.POSITION]
    aircraft = np.array([links(state)["base_link"].position for state in log["truth"]])
    figure = Figure((7, 5.2), layout="constrained")
    axes = figure.add_subplot(projection="3d")
    axes.plot(*log["reference"][:, layout.POSITION].T, "--", color="black", label="reference")
    axes.plot(*load.T, color=ORANGE, label="load")
    axes.plot(*aircraft.T, color=BLUE, linewidth=0.8, label="aircraft")
    for ends in zip(load[::167], aircraft[::167], strict=True):
        axes.plot(*np.transpose(ends), color=GREY, linewidth=0.8)
    axes.set(xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    axes.legend()
    return figure


def tracking(logs: dict[str, FlightLog]) -> Figure:
    """Return the four tracking errors with each estimator, beside the zonotopic flight's inputs."""
    figure = Figure((10, 6), layout="constrained")
    rows = figure.subplots(4, 2, sharex=True)
    for (left, right), name, unit, actuator, effort in zip(
        rows,
        layout.REGULATED_NAMES,
        ("m", "m", "m", "rad"),
        layout.INPUT_NAMES,
        ("N", "N", "N·m", "N·m"),
        strict=True,
    ):
        for kind, log in logs.items():
            error = log.column(name) - log.column(f"reference_{name}")
            left.plot(log.column("t"), error, color=COLOURS[kind], linewidth=0.9, label=kind)
        log = logs["zonotopic"]
        right.plot(log.column("t"), log.column(f"command_{actuator}"), color=BLUE, linewidth=0.5)
        left.set_ylabel(f"{name} ({unit})")
        right.set_ylabel(f"{actuator}\n({effort})")
    rows[0, 0].set_title("Tracking error")
    rows[0, 1].set_title("Inputs")
    rows[3, 0].legend(loc="upper right")
    for axes in rows[-1]:
        axes.set_xlabel("time (s)")
    return figure


def estimation(logs: dict[str, FlightLog]) -> Figure:
    """Return each estimator's errors inside its bounds, for five of the ten coordinates."""
    shown = {"x": "m", "y": "m", "z": "m", "yaw": "rad", "rope_roll": "rad"}
    figure = Figure((10, 6.5), layout="constrained")
    rows = figure.subplots(len(shown), len(logs), sharex=True)
    for column, (kind, log) in zip(rows.T, logs.items(), strict=True):
        for axes, (name, unit) in zip(column, shown.items(), strict=True):
            estimate, time = log.column(f"estimate_{name}"), log.column("t")
            lower, upper = (log.column(f"{side}_{name}") - estimate for side in ("lower", "upper"))
            error = log.column(name) - estimate
            axes.fill_between(time, lower, upper, color="#dddddd", linewidth=0)
            axes.plot(time, error, color=COLOURS[kind], linewidth=0.6)
            reach = 1.15 * max(np.quantile(upper, 0.95), np.quantile(abs(error), 0.995))
            axes.set(ylabel=f"{name}\n({unit})", ylim=(-reach, reach))
        column[0].set_title(f"{kind}: error and bounds")
        column[-1].set_xlabel("time (s)")
    return figure


def main() -> None:
    """Fly, and draw."""
    logs = {kind: fly(load_scenario("paper", {"estimator.kind": kind})).log for kind in COLOURS}
    save_figure(paths(logs["zonotopic"]), "paper_paths.png")
    save_figure(tracking(logs), "paper_tracking.png")
    save_figure(estimation(logs), "paper_estimation.png")


if __name__ == "__main__":
    main()
