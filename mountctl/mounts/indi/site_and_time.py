"""Where and when a driver takes its mount to be."""

from datetime import UTC, datetime, timedelta

from mountctl.mounts.base.facts import Setup
from mountctl.mounts.indi.line import IndiLine
from mountctl.mounts.indi.position import Position
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, wrap180
from mountctl.sky.site import Site
from mountctl.sky.times import DAY_S

_SITE, _UTC, _SIDEREAL = "GEOGRAPHIC_COORD", "TIME_UTC", "TIME_LST"
#: A driver may have been connected for so long, and a clock that is fit for use may be so far ahead.
_LONGEST_CONNECTED_S, _FURTHEST_AHEAD_S = 365 * DAY_S, 60


def ask(line: IndiLine, position: Position) -> Setup:
    for name in (_SITE, _UTC, _SIDEREAL):
        if line.has(name):
            line.catch_up(name)
    longitude, hours = line.number(_SITE, "LONG"), line.number(_SIDEREAL, "LST")
    age_s = position.period_s / 2  # it is from the last poll
    return Setup(
        line.number(_SITE, "LAT"),
        None if longitude is None else wrap180(longitude),
        None if hours is None else (hours * 15 + age_s * SIDEREAL_RATE_DEG_S) % 360,
        _impossible_time(line) if hours is None else None,
        line.clock.now(),
    )


def tell(line: IndiLine, site: Site) -> None:
    if line.has(_SITE):  # with every member, or the driver takes rubbish for the others
        line.request(_SITE, {"LAT": site.latitude_deg, "LONG": site.longitude_deg % 360, "ELEV": site.elevation_m})
        if line[_SITE].state == "Alert":
            raise line.refusal("take the site")
    if line.has(_UTC, "UTC", "OFFSET"):
        line.clock.sleep(-line.clock.now() % 1)  # it takes whole seconds
        now = datetime.fromtimestamp(round(line.clock.now()), UTC)
        hours = (now.astimezone(site.timezone).utcoffset() or timedelta()) / timedelta(hours=1)
        line.request(_UTC, {"UTC": f"{now:%Y-%m-%dT%H:%M:%S}", "OFFSET": f"{hours:g}"})
        if line[_UTC].state == "Alert":
            raise line.refusal("take the time")


def _impossible_time(line: IndiLine) -> float | None:
    """`TIME_UTC` stands still at when the driver connected or was last told. So it can show only a wrong clock."""
    try:
        told = datetime.fromisoformat(str(line[_UTC].values.get("UTC"))).replace(tzinfo=UTC).timestamp()
    except ValueError:
        return None
    return None if -_FURTHEST_AHEAD_S < line.clock.now() - told < _LONGEST_CONNECTED_S else told
