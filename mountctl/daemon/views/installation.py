"""The site, the limits and the mount."""

from dataclasses import asdict
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

from mountctl import __version__
from mountctl.assembly import is_simulated, limits_digest, require_camera_extra
from mountctl.config import Config
from mountctl.daemon.service import Service
from mountctl.errors import InputError
from mountctl.sky.times import to_datetime
from mountctl.state_files import device, identity


def describe(service: Service) -> dict[str, Any]:
    config, mount = service.config, service.controller.mount
    site, limits = config.site, config.limits
    offset = to_datetime(service.status.time, site.timezone).utcoffset() or timedelta()
    camera_problem = _camera_problem(config)
    return {
        "identity": identity(config),
        "device": device(config),
        "limits": limits_digest(config),
        "version": __version__,
        "site": {
            "name": str(site),
            "latitude_deg": site.latitude_deg,
            "longitude_deg": site.longitude_deg,
            "timezone": site.timezone.key if isinstance(site.timezone, ZoneInfo) else None,
            "utc_offset_s": offset.total_seconds(),
        },
        "floor_deg": [round(limits.floor_deg(azimuth), 1) for azimuth in range(360)],
        "max_altitude_deg": limits.max_altitude_deg,
        "sun_avoidance_deg": limits.sun_avoidance_deg,
        "axis_limits": {
            "past_meridian_deg": [[dec, float(limits.past_meridian_at(dec))] for dec in range(-90, 91, 2)],
            "hour_angle_range_deg": limits.hour_angle_range_deg,
            "declination_range_deg": limits.declination_range_deg,
            "azimuth_range_deg": limits.azimuth_range_deg,
        },
        "mount": mount and {"product": mount.product, "type": mount.type, "capabilities": asdict(mount.can)},
        "simulated": is_simulated(config),
        "simulated_clock": service.clock.is_simulated,
        "has_camera": camera_problem is None,
        "camera_problem": camera_problem,
    }


def _camera_problem(config: Config) -> str | None:
    if config.camera is None and not is_simulated(config):
        return "There is no camera. Name one under camera: in the config, and restart the daemon."
    try:
        require_camera_extra()
    except InputError as error:
        return str(error)
    return None
