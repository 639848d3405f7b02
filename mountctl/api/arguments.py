"""The arguments that the calls have in common."""

import logging
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from mountctl.clock import Clock
from mountctl.config import Config, load_config
from mountctl.sky.earth import orientation_table
from mountctl.sky.place import Target
from mountctl.sky.site import Site
from mountctl.sky.times import parse_time
from mountctl.targets.library import Library

#: A config, its file, or just a site. None looks for the file in the usual places.
Where = Config | Site | str | Path | None
#: ISO 8601 text or a datetime, in the site's zone if it has none; or POSIX seconds. None is now.
When = str | datetime | float | None
Sources = Iterable[str | Path]

log = logging.getLogger(__name__)


def config_from(config: Where) -> Config:
    if isinstance(config, Site):
        return Config(config)
    return config if isinstance(config, Config) else load_config(config)


def time_from(when: When, site: Site) -> float:
    if when is None:
        return Clock().now()
    return parse_time(when, site.timezone) if isinstance(when, str | datetime) else float(when)


def library_for(config: Config, sources: Sources = ()) -> Library:
    return Library()


def warn_of_doubts(target: Target, *times: float) -> None:
    orientation_table().warn_if_stale(max(times))
    if doubt := next(filter(None, map(target.doubt, times)), None):
        log.warning(doubt)
