import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

import click

from mountctl.cli import asking, common, keys, routines
from mountctl.cli.model import print_report
from mountctl.config import Config
from mountctl.errors import InputError, MountctlError, SafetyError, printable
from mountctl.routines import modelling
from mountctl.signals import stop_on_signals
from mountctl.sky.angles import format_small
from mountctl.telescope.connecting import daemon_for
from mountctl.telescope.telescope import Telescope
from mountctl.telescope.threaded import Threaded

_STEPS_ARCSEC = (1, 3, 10, 30, 60, 180, 600, 1500)
_HELP = "Arrows move the mount; + and - change the step.\nEnter adds the point, s skips the star, q stops and ends."

_ARRIVED = "The slew has ended. Centre the star with the arrow keys, then press Enter; or s to skip it."


@click.command(cls=common.Command)
@click.option("--auto", is_flag=True, help="With the camera, unattended.")
@click.option(
    "--stars", "--points", "stars", type=click.IntRange(1, 1000), help="How many. Default: 20, or 30 with --auto."
)
@common.start_option
@common.speed_option
@click.option("--json", "as_json", is_flag=True, help="With --auto, print the model as JSON.")
@common.config_option
def align(auto: bool, stars: int | None, at: str | None, speed: float | None, as_json: bool, config: Config) -> None:
    """Build a pointing model, by hand or with the camera.

    By hand, it slews to well-spread stars, and you centre each with the arrow keys. With --auto it replaces the model
    when it is done; if it is interrupted, the next run goes on from there.
    """
    if not (at or speed):
        asking.offer_to_get_ready(config)
    if auto:
        _with_the_camera(stars or modelling.USUAL_POINTS, at, speed, config, as_json=as_json)
    else:
        _by_hand(stars or 20, at, speed, config)


def _with_the_camera(count: int, at: str | None, speed: float | None, config: Config, *, as_json: bool) -> None:
    if not modelling.FEWEST_POINTS <= count <= modelling.MOST_POINTS:
        raise InputError(f"--auto takes from {modelling.FEWEST_POINTS} to {modelling.MOST_POINTS} points.")
    watched = routines.summaries(config, lambda scope: scope.align_auto(count), at, speed)
    with closing(watched), click.progressbar(length=count, label="Points", show_pos=True, file=sys.stderr) as bar:
        for summary in watched:
            if summary["done"] > bar.pos:
                bar.update(summary["done"] - bar.pos)
    if not (report := summary["model"]):
        raise SafetyError(
            "The run was interrupted. Its points are kept, and `mountctl align --auto` goes on from them."
        )
    if as_json:
        common.print_json(report)
        return
    print_report(report)
    if expected := report["cross_validated_rms_arcsec"]:
        print(f"Expect gotos to land within about {expected:.1f}″ RMS.")


def _by_hand(stars: int, at: str | None, speed: float | None, config: Config) -> None:
    if not sys.stdin.isatty():
        raise InputError("align needs a terminal for the arrow keys. Use the daemon's web page, or --auto.")
    with stop_on_signals(raising=True), _connected(config, at, speed) as scope:
        print(_HELP)
        skipped: list[str] = []
        added, step, report = 0, _STEPS_ARCSEC.index(60), None
        with suppress(KeyboardInterrupt, EOFError):
            while added < stars:
                job = scope.align_next(skipped)
                star = scope.status.target or ""
                print(printable(f"Star {added + 1} of {stars}: slewing to {star}..."))
                try:
                    job.wait()
                    print(_ARRIVED)
                except MountctlError as error:
                    print(printable(f"{error} Press s or q."))
                step, summary = _centre(scope, step)
                skipped.append(star)
                if summary:
                    added, report = added + 1, summary["model"]
                    points = common.counted(report["points"], "point")
                    print(f"Saved. The model fits {points} to {report['rms_arcsec']:.1f}″ RMS.")
    if report:
        print_report(report)


def _centre(scope: Telescope, step: int) -> tuple[int, dict[str, Any] | None]:
    """Returns the step last used, and the summary if the point was added."""
    while True:
        for key in keys.split_keys(click.getchar()):
            try:
                if key in ("q", "\x1b", "\x1a"):
                    raise KeyboardInterrupt
                if key == "s":
                    return step, None
                if key in ("\r", "\n"):
                    return step, scope.align_add()
                if key in ("+", "=", "-"):
                    step = max(0, min(len(_STEPS_ARCSEC) - 1, step + (-1 if key == "-" else 1)))
                    print(f"Step {format_small(_STEPS_ARCSEC[step])}")
                elif direction := keys.arrow(key):
                    scope.shift(*(sense * _STEPS_ARCSEC[step] for sense in direction))
            except MountctlError as error:
                print(printable(str(error)))


@contextmanager
def _connected(config: Config, at: str | None, speed: float | None) -> Iterator[Telescope]:
    """A mount of our own keeps tracking while we wait for keys. However this ends, the mount is stopped."""
    scope = Telescope(daemon_for(config, at, speed) or Threaded(config, at, speed))
    try:
        yield scope
    finally:
        scope.close(stop=True)
