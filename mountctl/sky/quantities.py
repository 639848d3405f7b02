"""Numbers in the unit that we need, from bare numbers and from astropy's and Skyfield's quantities.

Neither library is imported to recognise its objects: whoever has made one has imported it already.
"""

import sys
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from mountctl.errors import InputError
from mountctl.sky.vectors import Array


class Unit(NamedTuple):
    symbol: str  #: as astropy spells it
    measures: str
    remedy: str


DEGREES = Unit("deg", "an angle", "Give a number of degrees, or an astropy or Skyfield angle.")
ARCSECONDS = Unit("arcsec", "an angle", "Give a number of arcseconds, or an astropy or Skyfield angle.")
SECONDS = Unit("s", "a length of time", 'Give a number of seconds, text such as "10m", a timedelta or a TimeDelta.')
METRES = Unit("m", "a length", "Give a number, an astropy length or a Skyfield Distance.")
HECTOPASCALS = Unit("hPa", "a pressure", "Give a number of hectopascals, or an astropy pressure.")
CELSIUS = Unit("deg_C", "a temperature", "Give a number of degrees Celsius, or an astropy temperature.")

_LONGEST_SHOWN = 50


def is_a(given: object, module: str, name: str) -> bool:
    """Whether this is an instance of a class, whose module is not imported to find out."""
    return isinstance(given, getattr(sys.modules.get(module), name, ()))


def described(given: object) -> str:
    """An object as a message names it."""
    text = " ".join(repr(given).split())
    return text if len(text) <= _LONGEST_SHOWN else f"This {type(given).__name__}"


def has_unit(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(map(has_unit, given))
    return getattr(given, "unit", None) is not None or is_a(given, "skyfield.units", "Unit") or _is_angle(given)


def number_in(unit: Unit, given: object) -> float:
    """One finite number. A bare number is taken to be in the unit."""
    values = numbers_in(unit, given)
    if values.ndim:
        raise InputError(f"{described(given)} is an array, where one value is wanted. Give one of its elements.")
    return float(values)


def numbers_in(unit: Unit, given: object) -> Array:
    """An array of any shape. NaN may mark a missing element, but cannot be all that is given."""
    try:
        values = _converted(unit, given)
        if np.isinf(values).any() or (values.ndim == 0 and np.isnan(values)):
            raise ValueError(given)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{described(given)} is not {unit.measures}. {unit.remedy}") from None
    return values


def broadcast(*arrays: Array) -> tuple[Array, ...]:
    try:
        return np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"Arrays of shapes {shapes} do not go together. Give as many of each, or one.") from None


def _converted(unit: Unit, given: Any) -> Array:
    if isinstance(given, list | tuple) and not set(map(type, given)) <= {float, int}:
        if len(set(map(has_unit, given))) > 1:
            raise InputError("Only some elements of a list have a unit. Give each a unit, or none.")
        return np.array([_converted(unit, element) for element in given])
    if unit is SECONDS and (seconds := _seconds(given)) is not None:
        return np.asarray(seconds, dtype=float)
    if _is_angle(given) and unit in (DEGREES, ARCSECONDS):
        return np.asarray(np.degrees(given.radians) * (3600 if unit is ARCSECONDS else 1))
    if is_a(given, "skyfield.units", "Distance") and unit is METRES:
        return np.asarray(given.m, dtype=float)
    if is_a(getattr(given, "unit", None), "astropy.units", "UnitBase"):  # a Quantity, or a table's column
        from astropy.units import temperature

        return np.asarray(given.unit.to(unit.symbol, _bare(given), temperature()))
    if has_unit(given) or hasattr(given, "units"):  # numpy would drop the unit of another library
        raise TypeError(given)
    return _bare(given)


def _bare(given: Any) -> Array:
    """The numbers alone, with NaN for those that are masked."""
    values = np.asarray(given)
    if values.dtype.kind in "bcmMSV" or given is None:  # truth values, complex numbers, times, bytes and records
        raise TypeError(given)
    mask = getattr(given, "mask", False)
    return np.where(False if callable(mask) else mask, np.nan, values.astype(float))


def _is_angle(given: object) -> bool:
    return is_a(given, "skyfield.units", "Angle")


def _seconds(given: Any) -> Any:
    """None unless it is one of the classes made for lengths of time."""
    if isinstance(given, timedelta):
        return given.total_seconds()
    if is_a(given, "astropy.time", "TimeDelta"):
        return _bare(given.sec)
    if isinstance(given, np.timedelta64 | np.ndarray) and given.dtype.kind == "m":
        if np.datetime_data(given.dtype)[0] == "generic":
            raise TypeError(given)
        return given / np.timedelta64(1, "s")
    return None
