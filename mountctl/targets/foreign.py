"""astropy's and Skyfield's targets as text that the library reads, so that one can be sent to a daemon."""

import math
from typing import Any

import numpy as np

from mountctl.errors import InputError
from mountctl.sky.earth import J2000_JD, J2000_POSIX, YEAR_DAYS
from mountctl.sky.foreign import astropy_offline
from mountctl.sky.quantities import described, is_a
from mountctl.sky.times import DAY_S, to_datetime
from mountctl.targets.planets import PLANETS

#: Anything nearer belongs to the solar system, and does not stay where one position puts it.
_NEAREST_STAR_AU = 10_000
_LIGHT_KM_S = 299_792.458
_AU_AT_ONE_MAS = 206_264_806.247
_LONGEST_SATELLITE_NAME = 40
#: NAIF numbers a planet's barycentre 4, and the planet itself 499.
_BODIES = {planet.naif_code: planet.name for planet in PLANETS} | {
    planet.naif_code * 100 + 99: planet.name for planet in PLANETS if planet.naif_code < 10
}
_NAME_THE_BODY = 'Give the body by name, such as "mars", or give its elements or ephemeris as a source.'


def text_of(given: Any) -> str:
    if any(is_a(given, "astropy.coordinates", name) for name in ("SkyCoord", "BaseCoordinateFrame")):
        with astropy_offline(given, "Give it in ICRS."):
            return _coordinate(given)
    if is_a(given, "skyfield.starlib", "Star"):
        return _star(given)
    if is_a(given, "skyfield.positionlib", "ICRF"):
        return _position(given)
    if is_a(given, "skyfield.vectorlib", "VectorFunction"):
        return _body(given)
    raise InputError(
        f'{described(given)} is not a target. Give text such as "m31" or "05:34:32 +22:00:52", a SkyCoord, '
        "or a Skyfield Star, planet or EarthSatellite."
    )


def _coordinate(given: Any) -> str:
    from astropy.coordinates import ICRS, AltAz, HADec, SkyCoord

    if not given.has_data:
        raise InputError(f"This {given.name} frame holds no position. Give a SkyCoord.")
    coordinate = SkyCoord(given)
    _check_single(given, coordinate.shape or np.shape(coordinate.obstime))
    if isinstance(coordinate.frame, AltAz | HADec) and coordinate.obstime is None:
        return _fixed_to_the_ground(coordinate)
    _check_among_the_stars(coordinate)
    return _among_the_stars(coordinate.frame.transform_to(ICRS()), coordinate.obstime)


def _check_among_the_stars(coordinate: Any) -> None:
    frame = coordinate.frame
    if (distance_au := _distance_au(coordinate)) < _NEAREST_STAR_AU:
        raise InputError(
            f"This position is {distance_au:.3g} au away, so it holds for one instant only. {_NAME_THE_BODY}"
        )
    if frame.name in ("itrs", "teme"):
        raise InputError(f"A point in {frame.name.upper()} cannot be followed. Give it in ICRS or AltAz.")
    if frame.name in ("tete", "cirs") and frame.is_frame_attr_default("obstime"):
        raise InputError(f"{frame.name.upper()} turns with time, and astropy would assume J2000. Give it an obstime.")
    if frame.name in ("altaz", "hadec") and frame.location is None:
        raise InputError(
            "This direction has an obstime but no location. "
            "Add the location for a point among the stars, or drop the obstime for one that stands still."
        )


def _distance_au(coordinate: Any) -> float:
    distance = coordinate.represent_as("spherical").distance
    return float(distance.to_value("au")) if distance.unit.is_equivalent("au") else math.inf


def _fixed_to_the_ground(coordinate: Any) -> str:
    frame, angles = coordinate.frame.name, coordinate.represent_as("unitspherical")
    if coordinate.data.differentials or (frame == "hadec" and coordinate.pressure.value):
        raise InputError("A direction with no obstime can have no motion or refraction. Add obstime and location.")
    return f"{frame} {_pair(angles.lon.deg, angles.lat.deg)}"


def _among_the_stars(icrs: Any, obstime: Any) -> str:
    angles = icrs.represent_as("unitspherical")
    pair, parallax_mas = _pair(angles.lon.deg, angles.lat.deg), _AU_AT_ONE_MAS / _distance_au(icrs)
    east = north = radial = 0.0
    if velocity := icrs.data.differentials.get("s"):
        icrs.set_representation_cls("spherical", s="sphericalcoslat")
        if type(velocity).__name__ != "RadialDifferential":
            east, north = (float(rate.to_value("mas/yr")) for rate in (icrs.pm_ra_cosdec, icrs.pm_dec))
        if parallax_mas and icrs.radial_velocity.unit.is_equivalent("km/s"):
            radial = float(icrs.radial_velocity.to_value("km/s"))
    if obstime is None and (round(east, 3) or round(north, 3)):
        raise InputError(
            "This position has a proper motion but no epoch. "
            'Give the SkyCoord an obstime, such as "J2000" for SIMBAD or "J2016" for Gaia DR3.'
        )
    return pair + _motion(east, north, 2000 if obstime is None else obstime.tt.jyear, parallax_mas, radial)


def _star(star: Any) -> str:
    motion = star.ra_mas_per_year, star.dec_mas_per_year, star.epoch, star.parallax_mas, star.radial_km_per_s
    _check_single(star, np.broadcast(star.ra.radians, star.dec.radians, *motion).shape)
    east, north, epoch_jd, parallax_mas, radial = map(float, motion)
    pair = _pair(math.degrees(star.ra.radians), math.degrees(star.dec.radians))
    # Skyfield applies this Doppler factor, and ERFA does not. For Barnard's Star it makes 0.004″ a year.
    east, north, radial = (rate / (1 - radial / _LIGHT_KM_S) for rate in (east, north, radial))
    # A catalogue's parallax may be negative, which Skyfield takes for none.
    return pair + _motion(east, north, 2000 + (epoch_jd - J2000_JD) / YEAR_DAYS, max(parallax_mas, 0), radial)


def _pair(lon_deg: float, lat_deg: float) -> str:
    if not (math.isfinite(lon_deg) and abs(lat_deg) <= 90):
        raise InputError(f"({lon_deg:g}°, {lat_deg:g}°) is not a direction. Give two angles, the second within ±90°.")
    return f"{_trimmed(lon_deg % 360, 8)}° {'-' if lat_deg < 0 else '+'}{_trimmed(abs(lat_deg), 8)}°"


def _motion(east: float, north: float, epoch: float, parallax_mas: float, radial_km_s: float) -> str:
    if not math.isfinite(east + north + epoch + parallax_mas + radial_km_s):
        raise InputError("This star's proper motion, distance or velocity is NaN. Leave out what is not known.")
    if not any(round(figure, 3) for figure in (east, north, parallax_mas)):
        return ""
    labelled = {"epoch": epoch, "parallax": parallax_mas, "rv": radial_km_s}
    rest = (f" {label} {_trimmed(figure, 4)}" for label, figure in labelled.items() if round(figure, 4))
    return f" pm {_trimmed(east, 3)} {_trimmed(north, 3)}{''.join(rest)}"


def _trimmed(number: float, decimals: int) -> str:
    return f"{number:.{decimals}f}".rstrip("0").rstrip(".")


def _position(position: Any) -> str:
    """A position of a body stands for that body. One of a star does not say which, and is a fixed point."""
    _check_single(position, position.xyz.au.shape[1:])
    if isinstance(position.target, int | np.integer):
        return _named(position.target)
    if position.target is not None:
        return text_of(position.target)
    ra, dec, distance = position.radec()
    if distance.au < _NEAREST_STAR_AU:
        raise InputError(f"This position holds for one instant only, and does not say whose it is. {_NAME_THE_BODY}")
    if is_a(position, "skyfield.positionlib", "Apparent"):
        raise InputError("An apparent position holds one instant's aberration. Give the Star, or leave off apparent().")
    return _pair(math.degrees(ra.radians), math.degrees(dec.radians))


def _body(body: Any) -> str:
    """A sum or a difference, such as `satellite - site`, stands for the body at its far end."""
    last = getattr(body, "vector_functions", [body])[-1]
    return _satellite(last) if is_a(last, "skyfield.sgp4lib", "EarthSatellite") else _named(body.target)


def _named(code: Any) -> str:
    if is_a(code, "skyfield.toposlib", "GeographicPosition"):
        raise InputError("A place on Earth is not a target. Pass it as `config`.")
    if code not in _BODIES:
        raise InputError(
            f"Skyfield's body {described(code)} is not the Sun, the Moon or a planet in our sky. "
            "Give an EarthSatellite itself, and any other body by its elements or ephemeris as a source."
        )
    return _BODIES[code]


def _satellite(satellite: Any) -> str:
    model = satellite.model
    name = " ".join(str(satellite.name or model.satnum).split())[:_LONGEST_SATELLITE_NAME]
    angles = map(math.degrees, (model.inclo, model.nodeo, model.argpo, model.mo))
    numbers = model.no_kozai * 1440 / math.tau, model.ecco, *angles, model.bstar
    if not math.isfinite(sum(numbers)) or model.no_kozai <= 0:
        raise InputError(f"The elements of {name} are not those of an orbit. Check the lines that it was made from.")
    epoch = to_datetime((model.jdsatepoch - J2000_JD + model.jdsatepochF) * DAY_S + J2000_POSIX)
    return f"{name} sgp4 {epoch:%Y-%m-%dT%H:%M:%S.%f} {' '.join(f'{number:.11g}' for number in numbers)}"


def _check_single(given: object, shape: tuple[int, ...]) -> None:
    if shape:
        raise InputError(f"This {type(given).__name__} is an array, where one target is wanted. Give one at a time.")
