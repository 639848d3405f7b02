from dataclasses import replace
from pathlib import Path

import click

from mountctl.api.positions import where
from mountctl.assembly import require_camera_extra
from mountctl.camera.settings import SOLVERS, CameraSettings
from mountctl.cli import common
from mountctl.config import Config
from mountctl.errors import CameraError, InputError
from mountctl.sky.angles import format_degrees, format_hours, parse_angle


@click.command(cls=common.Command)
@click.argument("image", type=Path)
@click.option("--field", metavar="DEG", help="The frame's width, roughly. It makes solving quicker.")
@click.option("--near", metavar="TARGET", help="What the frame is within 10° of.")
@click.option("--solver", type=click.Choice(SOLVERS, case_sensitive=False), help="Default: the config's, or auto.")
@common.json_option
@common.config_option
def solve(image: Path, field: str | None, near: str | None, solver: str | None, as_json: bool, config: Config) -> None:
    """Find where on the sky a picture is.

    IMAGE is FITS, PNG, JPEG or TIFF. A position in its header is not believed.

    \b
    Example:
      mountctl solve frame.fits --field 2.4 --near m31
    """
    require_camera_extra()
    from mountctl.camera.frame import OutOfMemory
    from mountctl.camera.images import read_frame
    from mountctl.camera.solving import Solving

    settings = config.camera or CameraSettings()
    field_deg = parse_angle(field) if field else settings.field_deg
    if field_deg is not None and not 0.02 <= field_deg <= 90:
        raise InputError("--field is the frame's width in degrees, from 0.02 to 90.")
    place = where(near, config=config) if near else None
    if not image.is_file():
        raise InputError(f"{image} is not a file. Check the name and the folder.")
    try:
        solving = Solving(replace(settings, field_deg=field_deg, solver=solver or settings.solver))
        plate = solving.solve(read_frame(image), place and (place.ra_icrs_deg, place.dec_icrs_deg))
    except MemoryError:
        raise InputError(f"{image}: {OutOfMemory()}") from None
    except OSError as error:
        raise InputError(f"{image} cannot be read: {error.strerror}. Check its permissions.") from None
    except CameraError as error:
        raise InputError(f"{image}: {error}") from None
    if as_json:
        common.print_json(plate.as_json())
        return
    common.print_rows(
        {
            "RA, Dec (J2000)": f"{format_hours(plate.ra_deg, 2)}  {format_degrees(plate.dec_deg, 1)}",
            "Width": f"{plate.field_deg:.3f}°",
            "Top": f"{plate.roll_deg:.2f}° east of north{', mirrored' * plate.mirrored}",
            "Solver": plate.solver + ", from so few stars that it may be wrong" * plate.is_weak,
        },
        indent=0,
    )
