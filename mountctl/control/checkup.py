"""A read-only report on a mount and on the tables that pointing relies on."""

from dataclasses import asdict
from typing import Any

from mountctl.control.rig import Rig
from mountctl.messages import Message, remedies_as_json
from mountctl.remedies import Remedy
from mountctl.sky.earth import orientation_table
from mountctl.sky.times import DAY_S, format_utc


def check_up(rig: Rig) -> dict[str, Any]:
    mount, now, table = rig.mount, rig.clock.now(), orientation_table()
    trust, own_limits = rig.keeper.compare_clocks(), mount.own_limits()
    warnings: list[str] = [mount.caution] if mount.caution else []
    is_only_the_clock = trust.level == "refuse" and rig.keeper.position != "lost"  # `trust_message` says that
    if rig.keeper.doubt and not is_only_the_clock:
        warnings.append(rig.keeper.doubt)
    if fault := rig.pose.reading.state.fault:
        warnings.append(f"The mount reports that {fault.cause}. {fault.remedy}")
    if mount.can.refracts and not rig.pointing.firmware_refracts:
        warnings.append("The firmware adds refraction, and mount.refraction is host, so it is applied twice. Use auto.")
    (own_low, own_high), (low, high) = rig.envelope.firmware.first_axis, rig.installation.limits.azimuth_range_deg
    if mount.type == "altaz" and min(high, own_high) - max(low, own_low) < 355 <= own_high - own_low:
        own = f"[{own_low:g}, {own_high:g}]"
        warnings.append(f"The mount turns through {own}. To reach all the sky, set limits.azimuth_range_deg to that.")
    if rig.has_own_model:
        warnings.append("The firmware holds a pointing model. If you make one here, clear that one first.")
    if table.is_stale(now):
        warnings.append(
            Message("The Earth-orientation tables are old. When online, ", Remedy("download", source="earth"), ".")
        )
    return {
        "port": rig.installation.mount.port,
        "baud": mount.baud,
        "dialect": mount.dialect,
        "product": mount.product,
        "type": mount.type,
        "capabilities": asdict(mount.can),
        "firmware_limits": own_limits and own_limits._asdict(),
        "refraction": "mount" if rig.pointing.firmware_refracts else "host",
        "pointing_model": rig.pointing.model is not None,
        "mount_latitude_deg": trust.setup.latitude_deg,
        "mount_longitude_deg": trust.setup.longitude_deg,
        "sidereal_error_s": trust.sidereal_error_s if trust.setup.tells_time else None,
        "trust": trust.level,
        "trust_message": trust.message,
        "trust_remedies": remedies_as_json(trust.message),
        "position": rig.keeper.position,
        "time": format_utc(now),
        "earth_orientation_age_days": round((now - table.measured_until) / DAY_S),
        "ephemeris": f"{rig.site.ephemeris.name}, {rig.site.ephemeris.span()}",
        "warnings": warnings,
        "warning_remedies": [remedies_as_json(warning) for warning in warnings],
    }
