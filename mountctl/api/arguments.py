"""The arguments that the calls have in common."""

import logging
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from pathlib import Path

from mountctl.clock import Clock
from mountctl.config import Config, load_config
from mountctl.errors import InputError, quoted
from mountctl.sky.earth import orientation_table
from mountctl.sky.place import Target
from mountctl.sky.site import Site
from mountctl.sky.times import parse_time, to_datetime
from mountctl.targets.library import Library
from mountctl.targets.names import Source

#: A config, its file, or just a site. None looks for the file in the usual places.
Where = Config | Site | str | Path | None
#: ISO 8601 text or a datetime, in the site's zone if it has none; or POSIX seconds. None or `now` is now.
When = str | datetime | float | None
#: A local day: `2027-01-15`, `today`, `tonight`, `tomorrow` or a date. None is today.
Day = str | date | None
Sources = Iterable[str | Path]

log = logging.getLogger(__name__)


def config_from(config: Where) -> Config:
    if isinstance(config, Site):
        return Config(config)
    return config if isinstance(config, Config) else load_config(config)


def time_from(when: When, site: Site) -> float:
    if when is None or (isinstance(when, str) and when.strip().lower() == "now"):
        return Clock().now()
    return parse_time(when, site.timezone) if isinstance(when, str | datetime) else float(when)


def day_from(day: Day, site: Site, *, by_night: bool = False) -> date:
    """With `by_night`, the small hours belong to the day before."""
    if day is None:
        day = "tonight" if by_night else "today"
    text = day.strip() if isinstance(day, str) else day.isoformat()
    if (word := text.lower()) in ("now", "today", "tonight", "tomorrow"):
        local = to_datetime(Clock().now(), site.timezone)
        return (local + timedelta(hours={"tonight": -6, "tomorrow": 24}.get(word, 0))).date()
    try:
        noon = datetime.fromisoformat(text.upper() + "T12:00" * (len(text) <= 10))
    except ValueError:
        raise InputError(
            f"{quoted(text)} is not a date. Write it like 2027-01-15, or as today, tonight or tomorrow."
        ) from None
    return to_datetime(parse_time(noon, site.timezone), site.timezone).date()


def library_for(config: Config, sources: Sources = ()) -> Library:
    def read(path: Path) -> Source:
        # Imported here, so that a planet is found without loading any reader.
        from mountctl.config.orbits import read_orbits
        from mountctl.targets.sources import read_source

        return read_source(path, config.site, read_orbits)

    given = [sources] if isinstance(sources, str | Path) else sources
    return Library(read, [Path(source) for source in given], config.sources)


def warn_of_doubts(target: Target, *times: float, to_the_arcsecond: bool = True) -> None:
    if to_the_arcsecond:
        orientation_table().warn_if_stale(max(times))
    if doubt := next(filter(None, map(target.doubt, times)), None):
        log.warning(doubt)
