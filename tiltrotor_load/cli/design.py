"""tiltrotor-load design."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiltrotor_load.cli import options
from tiltrotor_load.support.files import write_atomically

if TYPE_CHECKING:
    from tiltrotor_load.control.gains import Design
    from tiltrotor_load.control.settings import DesignSettings


def design(
    scenario: options.ScenarioName = "paper",
    changes: options.Changes = None,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="structured (the default) or clarabel.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Solve, even if it is stored.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Write the gain.")] = None,
    no_margins: Annotated[
        bool, typer.Option("--no-margins", help="Do not fly the short hovers that measure them.")
    ] = False,
) -> None:
    """Design and verify a scenario's H2/H∞ gain, and measure the whole loop's margins."""
    from tiltrotor_load.cli import terminal
    from tiltrotor_load.control.gains import find_design

    chosen = options.chosen_scenario(scenario, changes)
    settings = chosen.design
    with terminal.spinner() as show:
        found = find_design(
            chosen.vehicle, settings, chosen.step, solver=solver, fresh=fresh, progress=show
        )
    if out is not None:
        write_atomically(out, found.to_json())
    _print_checks(found, settings)
    if chosen.delivery.enabled:
        from tiltrotor_load.autopilot.parts import unloaded_design

        with terminal.spinner() as show:
            alone = unloaded_design(chosen, show, solver=solver, fresh=fresh)
        print("The aircraft without its load:")
        _print_checks(alone, settings)
        if out is not None:
            beside = out.with_name(f"{out.stem}-unloaded{out.suffix}")
            write_atomically(beside, alone.to_json())
            print(f"Gain without the load: {beside}")
    if out is not None:
        print(f"Gain: {out}")
    if not no_margins:
        from tiltrotor_load.simulation.margins import describe, measure_margins

        with terminal.spinner() as show:
            margins = measure_margins(chosen, found.gain, show)
        print(*describe(margins, chosen), sep="\n")


def _print_checks(found: "Design", settings: "DesignSettings") -> None:
    from tiltrotor_load.cli import terminal

    measured, poles = found.verification, settings.poles
    checks = [
        ("squared H2 norm", measured.h2_squared, "≤", found.h2_bound),
        ("squared H∞ norm", measured.hinf_squared, "<", settings.hinf_bound),
        ("pole modulus", measured.max_pole_modulus, "<", poles.max_modulus),
        ("pole real part", measured.min_pole_real, ">", poles.min_real),
        ("pole imaginary part", measured.max_pole_imaginary, "<", poles.max_imaginary),
    ]
    print(f"H2 bound (squared): {found.h2_bound:.4f}, by the {found.solver} solver")
    terminal.print_table(
        [
            (f"Verified at {measured.vertices} vertices", "worst", "bound"),
            *((name, f"{worst:.4f}", f"{sign} {bound:.5g}") for name, worst, sign, bound in checks),
        ]
    )
