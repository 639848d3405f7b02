"""What it takes to have a mount in this process."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from mountctl.api.arguments import When, time_from
from mountctl.assembly import build_controller, is_simulated
from mountctl.background import LogFile
from mountctl.clock import Clock, SimulatedClock
from mountctl.config import Config
from mountctl.control.controller import Controller
from mountctl.errors import InputError

_SLOWEST = 0.01


def clock_for(config: Config, at: When = None, speed: float | None = None) -> Clock:
    if not is_simulated(config):
        if at is not None or speed is not None:
            raise InputError(
                "A start time and a speed set the simulator's clock, but mount.port is a real port. Leave them out."
            )
        return Clock()
    if speed and not (isinstance(speed, int | float) and speed >= _SLOWEST):
        raise InputError(f"The speed must be a number from {_SLOWEST} up, or math.inf.")
    return SimulatedClock(time_from(at, config.site), speed or 1.0)


@contextmanager
def own_controller(
    config: Config, clock: Clock, trace: Path | None = None, *, is_daemon: bool = False
) -> Iterator[Controller]:
    """It is not yet connected. Its port and its trace are closed on leaving."""
    with ExitStack() as stack:
        trace_file = stack.enter_context(LogFile(trace)) if trace else None
        yield stack.enter_context(closing(build_controller(config, clock, trace_file, is_daemon=is_daemon)))
