import logging
from pathlib import Path
from typing import Any

import click

from mountctl.cli import common
from mountctl.config import Config
from mountctl.errors import CameraError, SafetyError
from mountctl.sky.times import format_duration
from mountctl.telescope.connecting import channel_for
from mountctl.telescope.telescope import Telescope

_VERDICTS = {"good": "ready", "warn": "usable, with a warning", "refuse": "not safe to move"}

_WITHOUT_SITE_OR_CLOCK = {"Its site": "none", "Its clock": "none, so check ours yourself: the Sun's zone depends on it"}

log = logging.getLogger(__name__)


@click.command(cls=common.Command)
@click.option("--fix", is_flag=True, help="Set the mount's site and time from the config and this computer's clock.")
@common.trace_option
@common.json_option
@common.config_option
def doctor(fix: bool, trace: Path | None, as_json: bool, config: Config) -> None:
    """Check the mount, its clock and site, and the tables. Without --fix it sends only queries."""
    with channel_for(config, trace=trace, only_asks=not fix) as channel:
        report = Telescope(channel).doctor(fix=fix)
    is_lost = report["position"] == "lost"
    if fix:
        log.info("The mount's site and time are set. If they were far off, align it again.")
    if as_json:
        common.print_json(report)
    else:
        common.print_rows(_rows(report, config), indent=0)
    for warning in report["warnings"] + [report["trust_message"]] * (report["trust"] == "warn"):
        log.warning(warning)
    if report["trust"] == "refuse":
        raise SafetyError(report["trust_message"])
    if _awaits_the_trial(report):
        raise SafetyError("The mount cannot be moved until it is known which way its second axis turns.")
    if is_lost:
        raise SafetyError("The mount cannot be moved until its position is restored.")
    if report["camera"] and report["camera"]["problem"]:
        raise CameraError(report["camera"]["problem"])


def _rows(report: dict[str, Any], config: Config) -> dict[str, str]:
    can, limits = report["capabilities"], report["firmware_limits"]
    abilities = {
        "rate offsets": can["max_offset_arcsec_s"],
        "axis rates (satellites)": can["axis_rates"],
        "guide pulses": can["guide_rate_arcsec_s"],
        "manual moves": can["manual_moves"],
        "alt-az gotos": can["altaz_goto"] != "none",
        "choice of pier side": can["chooses_side"],
        "homing": can["homes"],
        "parking": can["parks"],
        "tracking on and off": can["switches_tracking"],
    }
    is_told = report["sidereal_error_s"] is not None
    has_baud = report["baud"] and "://" not in report["port"]
    return {
        "Port": f"{report['port']}, {report['baud']} baud" if has_baud else report["port"],
        "Mount": f"{report['product']}, {report['type']}, {report['dialect']} dialect",
        "It has": ", ".join(["gotos", *(name for name, able in abilities.items() if able)]),
        "Its limits": "altitude {:g}° to {:g}°".format(*limits["altitude"]) if limits else "not told",
        "Our site": str(config.site),
        "Its site": f"{report['mount_latitude_deg']:+.4f}°, {report['mount_longitude_deg']:+.4f}° east"
        if None not in (report["mount_latitude_deg"], report["mount_longitude_deg"])
        else "not told",
        "Our clock": report["time"],
        "Its clock": f"sidereal time {report['sidereal_error_s']:+.1f} s from ours" if is_told else "not told",
        **(_WITHOUT_SITE_OR_CLOCK if can.get("only_counts") else {}),
        "Refraction": f"applied by the {report['refraction']}",
        "Pointing model": "in use" if report["pointing_model"] else "none",
        "Ephemeris": report["ephemeris"],
        "Earth orientation": f"last measured {report['earth_orientation_age_days']} days ago",
        **{
            name.capitalize() if name.isalpha() else name: (
                "not downloaded: run `mountctl update`" if age_s is None else f"downloaded {format_duration(age_s)} ago"
            )
            for name, age_s in report["download_ages_s"].items()
        },
        **_camera_rows(report["camera"]),
        "Position": report["position"],
        "Verdict": _verdict(report),
    }


def _awaits_the_trial(report: dict[str, Any]) -> bool:
    return any(remedy["name"] == "try_second_axis" for remedies in report["warning_remedies"] for remedy in remedies)


def _verdict(report: dict[str, Any]) -> str:
    trust = "refuse" if report["position"] == "lost" or _awaits_the_trial(report) else report["trust"]
    if trust != "refuse" and report["camera"] and report["camera"]["problem"]:
        return "the mount can be moved, but frames cannot be taken or solved"
    return _VERDICTS[trust]


def _camera_rows(camera: dict[str, Any] | None) -> dict[str, str]:
    if camera is None:
        return {}
    field = (
        f"{camera['field_deg']:g}° wide" if camera["field_deg"] else "not given, so it is learnt from the first frame"
    )
    solvers = {f"Solver {name}": lack or "ready" for name, lack in camera["solvers"].items()}
    return {"Camera": camera["camera"] or "not reached", "Field": field} | solvers
