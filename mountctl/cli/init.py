from importlib import resources
from pathlib import Path

import click

from mountctl.cli import common
from mountctl.config.schema import FILE_NAME, default_config
from mountctl.config.site import parse_zone
from mountctl.errors import InputError, printable
from mountctl.files import write_atomically
from mountctl.sky.angles import parse_angle
from mountctl.sky.site import Site


@click.command(cls=common.Command)
@click.argument("file", required=False, type=Path)
@click.option("--latitude", metavar="ANGLE", help="Such as 45.408 or '45 24 29 N'.")
@click.option("--longitude", metavar="ANGLE", help="East is positive.")
@click.option("--timezone", metavar="ZONE", default="UTC", help="Such as Europe/Rome.")
@click.option("--force", is_flag=True, help="Replace an existing file.")
@click.option("--config", "config_file", metavar="FILE", type=Path, help="The same as FILE.")
def init(
    file: Path | None, latitude: str | None, longitude: str | None, timezone: str, force: bool, config_file: Path | None
) -> None:
    """Write a commented config file, by default mountctl.yaml here.

    \b
    Example:
      mountctl init --latitude -33.87 --longitude 151.21 --timezone Australia/Sydney
    """
    path = file or config_file or Path(FILE_NAME)
    if path.exists() and not force:
        raise InputError(f"{path} exists already. Edit it, or add --force to replace it.")
    if bool(latitude) != bool(longitude):
        raise InputError("Give both --latitude and --longitude, or neither.")
    site = default_config().site
    if latitude and longitude:
        place = parse_angle(latitude, compass="ns"), parse_angle(longitude, compass="ew")
        site = Site(*place, name="Home", timezone=parse_zone(timezone))
    template = (resources.files("mountctl.config") / "template.yaml").read_text(encoding="utf-8")
    fields = {"latitude": round(site.latitude_deg, 6), "longitude": round(site.longitude_deg, 6)}
    text = template.format(name=site.name, elevation_m=round(site.elevation_m), timezone=site.timezone, **fields)
    write_atomically(path, text)
    print(printable(f"Wrote {path} for {site}. Edit the site and the mount there, then run `mountctl doctor`."))
