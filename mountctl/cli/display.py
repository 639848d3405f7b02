"""Showing a stream of statuses: live on a terminal, as plain lines, as JSON, or in a CSV log."""

import csv
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import tzinfo
from pathlib import Path

from mountctl.cli import common
from mountctl.control.status import Status
from mountctl.errors import InputError, printable
from mountctl.files import csv_text, open_log, open_text
from mountctl.sky.angles import format_azimuth, format_degrees, format_hours, format_small
from mountctl.sky.times import format_duration, format_local

LOG_COLUMNS = (
    *("time", "state", "target", "ra_deg", "dec_deg", "ha_deg", "alt_deg", "az_deg"),
    *("error_arcsec", "pier_side", "true_error_arcsec"),
)

log = logging.getLogger(__name__)


def show(statuses: Iterable[Status], zone: tzinfo, *, as_json: bool) -> None:
    if as_json:
        for status in statuses:
            common.print_json(status.as_json())
    elif sys.stdout.isatty():
        _show_live(statuses, zone)
    else:
        last = None
        for status in statuses:
            if last is None or status.state != last.state or status.time - last.time > 1:
                print(_line(last := status, zone), flush=True)


def show_once(status: Status, zone: tzinfo, *, as_json: bool) -> None:
    if as_json:
        common.print_json(status.as_json())
        return
    motors = {True: {"Motors": "tracking"}, False: {"Motors": "tracking off"}, None: {}}[status.mount_tracking]
    common.print_rows(describe(status, zone) | motors | ({"Note": status.message} if status.message else {}), indent=0)


def logged(statuses: Iterable[Status], path: Path) -> Iterator[Status]:
    """Pass statuses on, adding each to a CSV file. An earlier log there is kept, and any other file left alone."""
    header, first_line = ",".join(LOG_COLUMNS), ""
    if path.is_file():
        with open_text(path) as existing:
            first_line = existing.readline(200).strip()
    if first_line not in ("", header):
        raise InputError(f"{path} exists and is not a tracking log. Choose another name.")
    file = open_log(path)
    writer = csv.DictWriter(file, LOG_COLUMNS, extrasaction="ignore", lineterminator="\n")
    try:
        for status in statuses:
            try:
                if not first_line:
                    first_line = header
                    writer.writeheader()
                if not file.closed:
                    writer.writerow(status.as_json() | {"target": csv_text(status.target or "")})
            except OSError as error:  # a full disk is no reason to stop tracking
                log.warning("%s cannot be written (%s), so the log ends here.", path, error.strerror)
                with suppress(OSError):
                    file.close()
            yield status
    finally:
        file.close()


def describe(status: Status, zone: tzinfo) -> dict[str, str]:
    rows = {"Target": status.target or "none", "State": status.state, "Time": format_local(status.time, zone)}
    if status.ra_deg is not None and status.dec_deg is not None:
        side = f"   pier side {status.pier_side}" if status.pier_side else ""
        rows["RA, Dec"] = f"{format_hours(status.ra_deg)}  {format_degrees(status.dec_deg)}{side}"
    if status.alt_deg is not None and status.az_deg is not None:
        rows["Alt, az"] = f"{status.alt_deg:z.3f}°  {format_azimuth(status.az_deg, 3)}"
    if status.field_rotation_deg_h:
        rows["Field"] = f"angle {status.parallactic_angle_deg:+.1f}°, turning {status.field_rotation_deg_h:+.1f}°/h"
    if status.error_arcsec is not None:
        true = "" if status.true_error_arcsec is None else f"   (true error {format_small(status.true_error_arcsec)})"
        rows["Error"] = format_small(status.error_arcsec) + true
    if status.time_shift_s is not None:
        rows["Shift"] = (
            f"{status.time_shift_s:+.2f} s (left, right)   {status.cross_track_arcsec:+.0f}″ across (up, down)"
        )
    if status.slew_progress is not None:
        done = round(status.slew_progress * 30)
        rows["Slew"] = f"{'█' * done}{'░' * (30 - done)} {status.slew_progress:.0%}"
    if status.next_event and status.next_event_s is not None:
        rows["Next"] = f"{status.next_event} in {format_duration(status.next_event_s)}"
    return rows | ({"Ordered by": status.ordered_by} if status.ordered_by else {})


def _line(status: Status, zone: tzinfo) -> str:
    rows, position = describe(status, zone), ""
    if status.alt_deg is not None and status.az_deg is not None:
        position = f"alt {status.alt_deg:z6.2f}°  az {format_azimuth(status.az_deg, 2):>7}"
    error = f"error {format_small(status.error_arcsec)}" if status.error_arcsec is not None else ""
    return printable(f"{rows['Time']}  {status.state:8}  {status.target or '-'}  {position}  {error}".rstrip())


def _show_live(statuses: Iterable[Status], zone: tzinfo) -> None:
    from rich.live import Live
    from rich.table import Table
    from rich.text import Text

    colours = {"tracking": "bold green", "fault": "bold red", "stopped": "bold"}
    with Live(refresh_per_second=5) as live:
        for status in statuses:
            table = Table.grid(padding=(0, 2))
            for label, value in describe(status, zone).items():
                style = colours.get(status.state, "bold yellow") if label == "State" else ""
                table.add_row(Text(label, "dim"), Text(printable(value), style))
            live.update(table)
