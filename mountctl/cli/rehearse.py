import logging
from pathlib import Path

import click

from mountctl.api import rehearsal
from mountctl.cli import common
from mountctl.cli.plot import check_plot_file
from mountctl.config import Config
from mountctl.errors import printable
from mountctl.routines.plan import raise_if_any
from mountctl.sky.durations import parse_duration
from mountctl.sky.times import format_duration
from mountctl.targets.names import short_name

log = logging.getLogger(__name__)


@click.command(cls=common.Command)
@common.target_argument
@common.at_option
@click.option("--duration", metavar="S", help="For a single target: seconds, or 10m, 2h. Default: until it sets.")
@common.source_option
@click.option("--plot", metavar="FILE", type=Path, help="Draw the night, to PNG, SVG or PDF.")
@common.json_option
@common.config_option
def rehearse(
    target: str,
    at: str | None,
    duration: str | None,
    sources: tuple[Path, ...],
    plot: Path | None,
    as_json: bool,
    config: Config,
) -> None:
    """Try a target or a plan file on a simulated copy of your mount.

    It prints the timeline, never opens the real port, and exits with 3 if the plan cannot be done.
    `mountctl track PLAN` runs it for real.

    \b
    Examples:
      mountctl rehearse m31 --at 2027-10-01T20:00 --duration 8h
      mountctl rehearse night.yaml --plot night.png
    """
    if plot:
        check_plot_file(plot)
    if config.file and rehearsal.as_last_found(config).mount.known_dialect == "auto":
        log.info("Rehearsing as an OnStepX. Set mount.dialect if yours is another.")
    duration_s = None if duration is None else parse_duration(duration)
    with common.only_warnings():
        night = rehearsal.rehearse(target, at=at, duration_s=duration_s, config=config, sources=sources)
    for event in night.timeline:
        if as_json:
            common.print_json(event._asdict())
            continue
        length = format_duration(event.duration_s) if event.duration_s > 2 else ""
        note = (event.note or "") + ("" if event.error_arcsec is None else f", error {event.error_arcsec:.1f}″ RMS")
        what = f"{event.event:6}  {short_name(event.target or ''):16}  {length:>11}  {note}"
        print(printable(f"{event.time:%a %d %b %H:%M:%S %Z}  {what}".rstrip()))
    if plot:
        from mountctl.plots import canvas
        from mountctl.plots.rehearsal import night as draw

        canvas.save(draw(night, config), plot)
        log.info("Wrote %s", plot)
    raise_if_any(night.problems)
