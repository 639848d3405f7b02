"""An exposure as a FITS file, with the cards that capture programs write and stacking programs read."""

import io
import unicodedata
from datetime import UTC
from typing import Any

import numpy as np
from astropy.io import fits

from mountctl import __version__
from mountctl.camera.frame import Frame
from mountctl.control.status import Status
from mountctl.sky import frames
from mountctl.sky.angles import sexagesimal
from mountctl.sky.observer import Observer
from mountctl.sky.site import Site
from mountctl.sky.times import to_datetime
from mountctl.sky.vectors import Array, to_angles
from mountctl.telescope.shutter import Exposed

#: Each with its value and its comment.
Cards = dict[str, tuple[Any, str]]
_LONGEST_TEXT = 68
_STAND_INS = str.maketrans({"°": "d", "′": "'", "″": '"', "−": "-"})


def as_fits(frame: Frame, exposed: Exposed, seconds: float, site: Site) -> bytes:
    cards = {
        "ROWORDER": ("TOP-DOWN", "the first row is the top one"),
        "BAYERPAT": (frame.bayer_pattern, "the colour mosaic"),
        "EXPTIME": (seconds, "[s]"),
        "DATE-OBS": (_date(frame.time - seconds / 2), "the start of the exposure"),
        "DATE-AVG": (_date(frame.time), "its middle"),
        "TIMESYS": ("UTC", ""),
        "SITELAT": (site.latitude_deg, "[deg] north"),
        "SITELONG": (site.longitude_deg, "[deg] east"),
        "SITEELEV": (site.elevation_m, "[m]"),
        **_of_the_target(exposed, site),
        **_of_the_pointing(exposed, site),
        "RADESYS": ("ICRS", ""),
        "EQUINOX": (2000.0, ""),
        "SETTLED": (exposed.was_settled, "on the target throughout"),
        "SWCREATE": (f"mountctl {__version__}", ""),
    }
    picture, content = fits.PrimaryHDU(_narrowest(frame.pixels)), io.BytesIO()
    for name, card in cards.items():
        if card[0] is not None:
            picture.header[name] = card
    picture.writeto(content)
    return content.getvalue()


def _of_the_target(exposed: Exposed, site: Site) -> Cards:
    if exposed.aim is None or not exposed.aim.is_known(exposed.status.time):
        return {}
    target = exposed.aim.target
    ra, dec = to_angles(target.sight(Observer(site, np.array([exposed.status.time]))).astrometric[0])
    _, hours, minutes, seconds = sexagesimal(float(ra) % 360 / 15, 2, 24)
    sign, degrees, arcminutes, arcseconds = sexagesimal(float(dec), 1)
    return {
        "OBJECT": (_in_ascii(target.name), ""),
        "OBJCTRA": (f"{hours:02} {minutes:02} {seconds}", "of the target"),
        "OBJCTDEC": (f"{sign}{degrees:02} {arcminutes:02} {arcseconds}", "of the target"),
    }


def _of_the_pointing(exposed: Exposed, site: Site) -> Cards:
    """A position that is not to be believed gives no cards."""
    status = exposed.status
    if not status.connected or status.position == "lost":
        return {}
    ra, dec = _where_the_tube_points(exposed, status, site)
    return {
        "RA": (round(ra, 7), "[deg] where the tube points"),
        "DEC": (round(dec, 7), "[deg] where the tube points"),
        "CENTALT": (round(status.alt_deg or 0, 4), "[deg]"),
        "CENTAZ": (round(status.az_deg or 0, 4), "[deg] from north through east"),
        "PIERSIDE": (status.pier_side and status.pier_side.upper(), "EAST looks west"),
    }


def _where_the_tube_points(exposed: Exposed, status: Status, site: Site) -> tuple[float, float]:
    """The mount's reading, less what centring has found it to be off by."""
    ra, dec = status.ra_deg or 0, status.dec_deg or 0
    if exposed.aim:
        correction = exposed.aim.correction_at(status.time)
        ra, dec = ra - correction.ra, dec - correction.dec
    (ra,), (dec,) = frames.convert([ra], [dec], "date", "icrs", Observer(site, np.array([status.time])))
    return float(ra) % 360, float(dec)


def _date(time: float) -> str:
    return to_datetime(time, UTC).replace(tzinfo=None).isoformat(timespec="milliseconds")


def _in_ascii(text: str) -> str:
    """A card holds printable ASCII only. A Greek letter becomes its name."""
    letters = []
    for letter in unicodedata.normalize("NFKD", text.translate(_STAND_INS)):
        name = unicodedata.name(letter, "")
        if " " <= letter <= "~":
            letters.append(letter)
        elif name.startswith("GREEK"):
            letters.append(name.split()[-1].lower())
        elif not unicodedata.combining(letter):
            letters.append("?")
    return "".join(letters)[:_LONGEST_TEXT]


def _narrowest(pixels: Array) -> Any:
    """In sixteen bits, as most cameras give them, where that loses nothing."""
    counts = np.clip(pixels, 0, 65535).astype(np.uint16)
    return counts if np.array_equal(counts, pixels) else pixels.astype(np.float32, copy=False)
