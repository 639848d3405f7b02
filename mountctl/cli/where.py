from pathlib import Path

import click

from mountctl.api import positions
from mountctl.api.arguments import library_for
from mountctl.cli import common
from mountctl.config import Config
from mountctl.errors import printable
from mountctl.sky.angles import format_azimuth, format_degrees, format_hours
from mountctl.sky.corrections import corrections_arcsec
from mountctl.sky.times import format_local


@click.command(cls=common.Command)
@common.target_argument
@common.at_option
@common.source_option
@click.option("--explain", is_flag=True, help="List each correction and its size.")
@common.json_option
@common.config_option
def where(target: str, at: str | None, sources: tuple[Path, ...], explain: bool, as_json: bool, config: Config) -> None:
    """Print where a target is.

    \b
    Examples:
      mountctl where jupiter
      mountctl where "05:34:32 +22:00:52" --at 2027-01-15T22:00 --explain
    """
    position = positions.where(target, at, config=config, sources=sources)
    time = position.time.timestamp()
    sizes = corrections_arcsec(library_for(config, sources).find(target), config.site, time) if explain else {}
    if as_json:
        common.print_json(position._asdict() | ({"corrections_arcsec": sizes} if explain else {}))
        return
    print(printable(f"{position.target} from {config.site} at {format_local(time, config.site.timezone)}"))
    below = "  (below the horizon)" if position.alt_deg < 0 else ""
    common.print_rows(
        {
            "RA, Dec (J2000)": f"{format_hours(position.ra_icrs_deg, 2)}  {format_degrees(position.dec_icrs_deg, 1)}",
            "RA, Dec (of date)": f"{format_hours(position.ra_deg, 2)}  {format_degrees(position.dec_deg, 1)}",
            "Hour angle": f"{'+-'[position.ha_deg < 0]}{format_hours(abs(position.ha_deg))}",
            "Altitude": f"{position.alt_deg:z.4f}°{below}",
            "Azimuth": format_azimuth(position.az_deg, 4),
            "Sidereal time": format_hours(position.lst_hours * 15),
        }
    )
    if explain:
        print("Each correction moves it by")
        common.print_rows({name: f"{size:10.3f}″" for name, size in sizes.items()})
