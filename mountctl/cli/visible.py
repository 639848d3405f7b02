from datetime import date, datetime
from pathlib import Path

import click

from mountctl.api import visibility
from mountctl.api.arguments import day_from, library_for
from mountctl.api.passes import passes_of
from mountctl.cli import common
from mountctl.config import Config
from mountctl.errors import printable
from mountctl.sky.place import observe
from mountctl.targets.library import Library
from mountctl.targets.planets import THE_SUN
from mountctl.targets.satellites import Satellite

_KINDS = {"rises_and_sets": "rises and sets", "circumpolar": "is up all day", "never_rises": "does not rise"}


@click.command(cls=common.Command)
@common.optional_target_argument
@click.option("--date", "day", metavar="DAY", help="Such as 2027-01-15. Default: today.")
@common.source_option
@common.json_option
@common.config_option
def visible(target: str, day: str | None, sources: tuple[Path, ...], as_json: bool, config: Config) -> None:
    """Print when a target rises and sets, or a satellite's passes; or, with no target, what is up tonight.

    \b
    Examples:
      mountctl visible
      mountctl visible m31 --date 2027-10-01
    """
    library, when = library_for(config, sources), day_from(day, config.site, by_night=not target)
    if not target:
        _print_tonight(config, library, when, as_json=as_json)
        return
    found = library.find(target)
    if isinstance(found, Satellite) and found.has_passes:
        _print_passes(found, config, when, as_json=as_json)
        return
    seen = visibility.visibility_of(found, config.site, when)
    if as_json:
        common.print_json(seen._asdict())
        return
    print(printable(f"{seen.target} {_KINDS[seen.kind]} at {config.site} on {when}"))
    events = {
        "Rises": seen.rise and f"{_clock(seen.rise)}  hour angle {seen.rise_ha_deg:+.2f}°",
        "Highest": seen.transit
        and f"{_clock(seen.transit)}  {seen.max_alt_deg:.2f}°, {seen.transit_side} of the zenith",
        "Sets": seen.set and f"{_clock(seen.set)}  hour angle {seen.set_ha_deg:+.2f}°",
        "Lowest": seen.lower_transit
        and f"{_clock(seen.lower_transit)}  {seen.min_alt_deg:.2f}°, to the {seen.lower_transit_side}",
        "Up": f"{seen.hours_up:.1f} h; in full darkness for {seen.hours_dark:.1f} h that night",
        "Magnitude": seen.magnitude is not None and f"{seen.magnitude:.2f}",
        "From the Moon": seen.moon_distance_deg and f"{seen.moon_distance_deg:.1f}°",
        "From the Sun": seen.sun_distance_deg and f"{seen.sun_distance_deg:.1f}°",
    }
    common.print_rows({label: text for label, text in events.items() if text})


def _clock(moment: datetime) -> str:
    return f"{moment:%a %d %b %H:%M:%S %Z}"


def _print_tonight(config: Config, library: Library, day: date, *, as_json: bool) -> None:
    rows = visibility.list_tonight(config, library, day)
    if as_json:
        for row in rows:
            common.print_json(row._asdict())
        return
    print(printable(f"Up on the night of {day} at {config.site}; times in {config.site.timezone}"))
    if observe(THE_SUN, config.site, visibility.dark_hours(day, config.site)).alt_deg.min() > visibility.DUSK_DEG:
        print("It does not get dark. These are up around midnight.")
    print(f"{'Target':34} {'Kind':26} {'Mag':>5}  From   Best   Until  Altitude")
    for row in rows:
        magnitude = "" if row.magnitude is None else f"{row.magnitude:.1f}"
        times = f"{row.start:%H:%M}  {row.best:%H:%M}  {row.end:%H:%M}"
        print(printable(f"{row.target:34.34} {row.description:26.26} {magnitude:>5}  {times}  {row.max_alt_deg:7.0f}°"))


def _print_passes(satellite: Satellite, config: Config, day: date, *, as_json: bool) -> None:
    found = passes_of(satellite, config.site, day)
    if not as_json:
        print(
            printable(
                f"{satellite.name} has {len(found)} passes at {config.site} on {day}; times in {config.site.timezone}"
            )
        )
        print("Rises     Highest   Sets      Altitude  Azimuths      Light")
    for one in found:
        if as_json:
            common.print_json(one._asdict())
        else:
            light = "sunlit in a dark sky" if one.visible else "sunlit in a bright sky" if one.sunlit else "in shadow"
            angles = f"{one.max_alt_deg:7.1f}°  {one.rise_az_deg:3.0f}° to {one.set_az_deg:3.0f}°"
            print(f"{one.rise:%H:%M:%S}  {one.transit:%H:%M:%S}  {one.set:%H:%M:%S}  {angles}  {light}")
