import sys
from contextlib import closing
from typing import Any

import click

from mountctl.cli import asking, common, routines
from mountctl.config import Config
from mountctl.errors import InputError, printable
from mountctl.sky.angles import parse_angle


@click.command(cls=common.Command)
@click.option("--dec", metavar="DEG", help="Look along this declination. Default: the best within your limits.")
@click.option("--once", is_flag=True, help="Measure, give the advice, and stop.")
@common.start_option
@common.speed_option
@common.json_option
@common.config_option
def polar(dec: str | None, once: bool, at: str | None, speed: float | None, as_json: bool, config: Config) -> None:
    """Align the polar axis with the camera.

    It turns the mount through up to 90° to find the axis, and needs no view of the pole. Then it tells you, frame by
    frame, which way to turn each screw. Press Ctrl-C when you are content.
    """
    dec_deg = parse_angle(dec, compass="ns") if dec else None
    if abs(dec_deg or 0) > 85:
        raise InputError("--dec must be within ±85°.")
    if not (at or speed):
        asking.offer_to_get_ready(config)
    shown, advice = None, None
    watched = routines.summaries(config, lambda scope: scope.polar(dec_deg, once=once), at, speed)
    with closing(watched):
        for summary in watched:
            advice = summary["advice"]
            news = summary["done"], summary["message"], advice and advice["time"]
            if news != shown:
                shown = news
                _show(summary, as_json=as_json)
    if advice and not as_json:
        print("\nIf you turn a screw after this, run it again or make a new pointing model.")


def _show(summary: dict[str, Any], *, as_json: bool) -> None:
    if as_json:
        common.print_json(summary)
    elif advice := summary["advice"]:
        note = "  (no new frame has solved)" if summary["message"] and summary["outcome"] == "running" else ""
        line = printable(f"{advice['error_arcmin']:5.1f}′ from the pole. {advice['words']}{note}")
        print(f"\r{line}\x1b[K" if sys.stdout.isatty() else line, end="" if sys.stdout.isatty() else "\n", flush=True)
    elif summary["done"] < summary["total"] and summary["outcome"] == "running":
        print(
            f"Finding the axis: frame {summary['done'] + 1} of {summary['total']}. Leave the screws alone.", flush=True
        )
