import click

from mountctl.api import frames
from mountctl.cli import common
from mountctl.config import load_config
from mountctl.sky.angles import format_degrees, format_hours
from mountctl.sky.frames import frame_named, parse_direction, uses_hours

_LABELS = {"altaz": ("Azimuth", "Altitude"), "hadec": ("Hour angle", "Dec")}


@click.command(cls=common.Command)
@click.argument("lon")
@click.argument("lat")
@click.option("--from", "source", metavar="FRAME", default="icrs", show_default=True)
@click.option("--to", "destination", metavar="FRAME", required=True)
@common.at_option
@common.json_option
@click.option("--config", metavar="FILE", help="The site and mount file.")
def convert(
    lon: str, lat: str, source: str, destination: str, at: str | None, as_json: bool, config: str | None
) -> None:
    """Convert a direction from one frame to another.

    Frames: icrs (J2000), b1950, date (JNow), ecliptic, galactic, hadec, altaz (azimuth first), or the mean equator and
    equinox of any epoch, such as J2030.5 or B1900.

    \b
    Examples:
      mountctl convert 05:31.5 +21:59 --from b1950 --to galactic
      mountctl convert 137.6 32.43 --from altaz --to icrs --at 2027-01-15T22:00
      mountctl convert 83.63 22.01 --to J2050
    """
    source, destination = frame_named(source), frame_named(destination)
    settings = common.announced(load_config(config)) if {source, destination} & {"date", *_LABELS} else None
    angles = parse_direction(lon, lat, source)
    lon_deg, lat_deg = map(float, frames.convert(*angles, source, destination, at, config=settings))
    if as_json:
        common.print_json({"lon_deg": lon_deg, "lat_deg": lat_deg, "frame": destination})
        return
    in_hours = uses_hours(destination)
    first, second = _LABELS.get(destination, ("RA", "Dec") if in_hours else ("Longitude", "Latitude"))
    spelt = "-" * (lon_deg < 0) + format_hours(abs(lon_deg), 3) if in_hours else format_degrees(lon_deg, 2)
    common.print_rows(
        {first: f"{lon_deg:11.6f}°  {spelt}", second: f"{lat_deg:11.6f}°  {format_degrees(lat_deg, 2)}"}, 0
    )
