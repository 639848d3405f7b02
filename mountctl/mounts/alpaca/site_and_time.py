"""Where and when a driver thinks it is, and putting that right."""

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

from mountctl.mounts.alpaca.kinds import between, is_hours, is_latitude, is_text
from mountctl.mounts.alpaca.line import AlpacaLine, DriverRefusal
from mountctl.mounts.base.facts import Setup
from mountctl.sky.angles import wrap180
from mountctl.sky.site import Site

#: Some drivers set their computer's own clock, so the time is given only to one that needs it.
_CLOSE_ENOUGH_S = 2.0


def read_setup(line: AlpacaLine) -> Setup:
    latitude, longitude = line.agreed("sitelatitude", is_latitude), line.agreed("sitelongitude", between(-180, 360))
    hours = line.fact("siderealtime", is_hours)
    sidereal, utc = (None, _utc(line)) if hours is None else (hours * 15 % 360, None)
    return Setup(latitude, None if longitude is None else wrap180(longitude), sidereal, utc, line.sampled_at)


def set_site_and_time(line: AlpacaLine, site: Site, sidereal_error_s: Callable[[], float]) -> None:
    """A driver that has its site from elsewhere refuses it, which matters only if that is another site."""
    setup = read_setup(line)
    if setup.latitude_deg is None or abs(setup.latitude_deg - site.latitude_deg) > 1e-4:
        line.put("sitelatitude", "our latitude", SiteLatitude=site.latitude_deg)
    if setup.longitude_deg is None or abs(wrap180(setup.longitude_deg - site.longitude_deg)) > 1e-4:
        line.put("sitelongitude", "our longitude", SiteLongitude=wrap180(site.longitude_deg))
    with suppress(DriverRefusal):  # nothing that we rely on depends on it
        line.put("siteelevation", "our elevation", SiteElevation=site.elevation_m)
    for _ in range(2):  # a request that had to be repeated has carried a stale time
        if abs(sidereal_error_s()) <= _CLOSE_ENOUGH_S:
            return
        now = datetime.fromtimestamp(line.clock.now() + line.travel_s(0), UTC)
        line.put("utcdate", "our time", UTCDate=f"{now:%Y-%m-%dT%H:%M:%S.%f}Z")


def _utc(line: AlpacaLine) -> float | None:
    try:
        told = datetime.fromisoformat(line.fact("utcdate", is_text) or "")
        return (told if told.tzinfo else told.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        return None
