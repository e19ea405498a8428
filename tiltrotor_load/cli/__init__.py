"""The command line, one module for each command. They import heavy libraries only when run."""

import atexit
import gc
import io
import signal
import sys
from typing import Annotated, Any, NoReturn, TextIO

import typer

from tiltrotor_load import __version__
from tiltrotor_load.cli import (
    campaign,
    check,
    design,
    doctor,
    fly,
    gazebo,
    options,
    replay,
    report,
    trajectory,
    urdf,
)
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.support.text import one_line
from tiltrotor_load.support.threads import use_one_blas_thread

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    fly.fly,
    check.check,
    design.design,
    trajectory.trajectory,
    campaign.campaign,
    replay.replay,
    report.report,
    urdf.urdf,
    doctor.doctor,
):
    app.command()(_command)
app.add_typer(gazebo.app, name="gazebo")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tiltrotor-load {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Fly a suspended load with a tilt-rotor UAV.

    Exit status: 0 done, 1 the flight or the design failed, 2 bad input.
    """


class _Interrupted(BaseException):
    """Unwinds a command, past any handler of ordinary exceptions."""


def _interrupt(number: int, _frame: object) -> NoReturn:
    raise _Interrupted(signal.Signals(number).name)


def _interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
    """Repeat a signal that came in a finaliser or a collector's callback, where Python drops it."""
    if not isinstance(lost.exc_value, _Interrupted):
        sys.__unraisablehook__(lost)
        return
    number = signal.Signals[str(lost.exc_value)]
    signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(number))
    signal.setitimer(signal.ITIMER_REAL, 0.01)


def _fail(message: str, status: int) -> NoReturn:
    print(f"error: {one_line(message)}", file=sys.stderr)
    sys.exit(status)


class _Outlet(io.FileIO):
    """Drops what is written once the reader has gone, as `head` does after its lines."""

    _has_failed = False

    def write(self, data: Any) -> int:
        try:
            return len(data) if self._has_failed else super().write(data)
        except OSError as error:
            self._has_failed = True  # so any other failure is told once, and not again at the exit
            if not isinstance(error, BrokenPipeError):
                raise
            return len(data)


def _forgiving(stream: TextIO) -> TextIO:
    """Return a stream on which neither a closed pipe nor a foreign character ends a command."""
    try:
        outlet = _Outlet(stream.fileno(), "w", closefd=False)
    except (AttributeError, OSError):  # there is no stream, or it is not a file
        return stream or io.StringIO()
    return io.TextIOWrapper(
        io.BufferedWriter(outlet), stream.encoding, errors="replace", line_buffering=True
    )


def run() -> None:
    """Run the command that the arguments name, and let its errors through."""
    try:
        app(prog_name="tiltrotor-load")
    except Exception as error:
        if not isinstance(error, OSError):
            options.blame_scenario(error)
        raise


def main() -> None:
    """Run the command line."""
    use_one_blas_thread()
    # Otherwise a tenth of a short command goes into searching the libraries' objects for garbage.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    sys.stdout, sys.stderr = _forgiving(sys.stdout), _forgiving(sys.stderr)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    sys.unraisablehook = _interrupt_again
    try:
        run()
    except TiltrotorError as error:
        _fail(str(error), error.exit_status)
    except _Interrupted as error:
        _fail(f"interrupted by {error}", 1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
