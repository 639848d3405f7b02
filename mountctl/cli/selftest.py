import logging
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import click

from mountctl.api import selftest as testing
from mountctl.api.opening import clock_for, own_controller
from mountctl.cli import common
from mountctl.config import Config
from mountctl.control.runner import Runner, on_own_thread
from mountctl.errors import InputError, MountError, SafetyError, printable
from mountctl.files import write_atomically
from mountctl.signals import stop_on_signals
from mountctl.telescope.connecting import daemon_for

log = logging.getLogger(__name__)


@click.command(cls=common.Command)
@click.option("--yes", is_flag=True, help="Do not ask before moving the mount.")
@click.option("--report", "file", metavar="FILE", type=Path, help="Default: mountctl-selftest.txt.")
@common.start_option
@common.speed_option
@common.config_option
def selftest(yes: bool, file: Path | None, at: str | None, speed: float | None, config: Config) -> None:
    """Try each ability of the mount, and write a report. It moves the telescope, and asks first."""
    if daemon_for(config):
        raise InputError("The daemon owns the line, and the report needs all of it. End the daemon first.")
    if not yes and not sys.stdin.isatty():
        raise InputError("selftest moves the telescope, and there is no terminal at which to ask. Add --yes.")
    file = file or _unused_name()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as line:
        trace = Path(folder) / "trace.txt"
        runner = Runner(line.enter_context(own_controller(config, clock_for(config, at, speed), trace)))
        runner.controller.connect()
        test = testing.SelfTest(runner)
        print("Within your limits, the mount will:", *(f"  {motion}" for motion in test.motions()), sep="\n")
        if not (yes or click.confirm("Is it aligned and free to turn, with you beside its power switch?")):
            raise SafetyError("Nothing was moved. Run `mountctl selftest` again when you are ready.")
        try:
            _show(test)
        finally:
            line.close()
            write_atomically(file, testing.report(runner, test.results, trace.read_text(encoding="utf-8")))
            log.info("Wrote %s. It gives your site only to a degree, and can be attached to a bug report.", file)
    if failed := [result.name for result in test.results if result.verdict == "failed"]:
        raise MountError(f"These failed: {', '.join(failed)}. Please report it, with {file}.")
    if test.was_interrupted:
        raise SafetyError("The test was interrupted, and the mount stopped. Run it again for a whole report.")


def _show(test: testing.SelfTest) -> None:
    shown = 0

    def catch_up() -> None:
        nonlocal shown
        for result in test.results[shown:]:
            print(printable(f"{result.name:16} {result.verdict:8} {result.detail}"), flush=True)
            shown += 1

    with stop_on_signals() as stop, closing(on_own_thread(test.run(stop))) as statuses:
        for _ in statuses:
            catch_up()
    catch_up()


def _unused_name() -> Path:
    names = (Path(f"mountctl-selftest{f'-{number}' * (number > 1)}.txt") for number in range(1, 100_000))
    return next(name for name in names if not name.exists())
