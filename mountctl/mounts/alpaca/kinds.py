"""What a driver's value must be like to be believed."""

from collections.abc import Callable
from typing import Any

Kind = Callable[[Any], bool]


def is_flag(value: Any) -> bool:
    return isinstance(value, bool)


def is_text(value: Any) -> bool:
    return isinstance(value, str)


def between(low: float, high: float) -> Kind:
    """A number, which is neither a flag nor NaN."""
    return lambda value: type(value) in (int, float) and low <= value <= high


def one_of(*codes: int) -> Kind:
    return lambda value: type(value) is int and value in codes


is_hours, is_latitude, is_speed = between(0, 24), between(-90, 90), between(0, 1e6)


def is_list_of_rates(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(one, dict) and is_speed(one.get("Minimum")) and is_speed(one.get("Maximum")) for one in value
    )
