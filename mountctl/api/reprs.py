"""Results as a notebook shows them."""

from datetime import datetime
from typing import Any


def short_repr(record: Any, *, without: tuple[str, ...] = ()) -> str:
    """A named tuple with its numbers rounded, its times in ISO 8601, and nothing for what is None."""
    fields = ((name, value) for name, value in record._asdict().items() if value is not None and name not in without)
    shown = [f"{name}={_short(value)}" for name, value in fields] + ["..."] * bool(without)
    return f"{type(record).__name__}({', '.join(shown)})"


def _short(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return str(round(float(value), 4)) if isinstance(value, float) else repr(value)
