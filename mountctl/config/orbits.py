"""Orbital elements typed into a YAML file."""

import re
from collections.abc import Callable
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np

from mountctl.config.nodes import Node
from mountctl.errors import InputError, quoted
from mountctl.sky.earth import J2000_JD, J2000_POSIX, tt_days
from mountctl.sky.times import DAY_S, parse_time
from mountctl.targets.names import Listing
from mountctl.targets.orbits import Elements, SmallBody, time_of_perihelion


def _tt_days(text: str) -> float:
    """Catalogues give these times in TT: as a Julian date, a date with a decimal day, or a date and time.

    One that ends in Z or an offset is civil time, and is converted.
    """
    text = re.sub(r" (TT|TDB)$", "", text.upper())
    if julian := re.fullmatch(r"(?:JD *)?(\d{7}(?:[.,]\d*)?)", text, re.IGNORECASE):
        return float(julian[1].replace(",", ".")) - J2000_JD
    if decimal_day := re.fullmatch(r"(\d{4}-\d\d-\d\d)[.,](\d+)", text):
        return _tt_days(decimal_day[1]) + float("0." + decimal_day[2])
    iso = re.fullmatch(r"\d{4}-?\d\d-?\d\d(?:[T ]\d\d(?::?\d\d[\d:.,]*)? ?(Z|[+-][\d:]+)?)?", text)
    if not iso:
        raise InputError(
            f"{quoted(text)} is not a time. Write it like 2020-07-03.6813, 2020-07-03T16:21 or 2459034.18."
        )
    time = parse_time(text, UTC)
    return float(tt_days(np.array([time]))[0]) if iso[1] else (time - J2000_POSIX) / DAY_S


_PARSERS: dict[str, Callable[[Node], Any]] = {
    "name": Node.text,
    "eccentricity": lambda node: node.number(0, 100),
    "inclination_deg": lambda node: node.angle(0, 180),
    "node_deg": lambda node: node.angle(-360, 360),
    "perihelion_argument_deg": lambda node: node.angle(-360, 360),
    "perihelion_au": lambda node: node.number(0.001, 1000),
    "perihelion_time": lambda node: node.parsed(_tt_days),
    "semi_major_axis_au": lambda node: node.number(0.001, 1e6),
    "mean_anomaly_deg": lambda node: node.angle(-360, 360),
    "epoch": lambda node: node.parsed(_tt_days),
}


def read_orbits(path: Path) -> Listing:
    """One orbit, or a list of them."""
    return Listing(map(_read_orbit, Node.read(path).items()))


def _read_orbit(node: Node) -> SmallBody:
    angles = ("inclination_deg", "node_deg", "perihelion_argument_deg")
    fields = node.fields(_PARSERS, required=("eccentricity", *angles))
    e, q, a = fields["eccentricity"], fields.get("perihelion_au"), fields.get("semi_major_axis_au")
    if (q is None) == (a is None) or (a and e >= 1):
        raise node.error("needs perihelion_au or, for an ellipse, semi_major_axis_au. Give one of them.")
    by_anomaly = "mean_anomaly_deg" in fields
    if by_anomaly == ("perihelion_time" in fields) or (by_anomaly and (e >= 1 or "epoch" not in fields)):
        raise node.error("needs perihelion_time or, for an ellipse, mean_anomaly_deg with epoch. Give one of them.")
    try:
        q = q or a * (1 - e)
        if by_anomaly:
            fields["perihelion_time"] = time_of_perihelion(q / (1 - e), fields["mean_anomaly_deg"], fields["epoch"])
        inclination, ascending_node, argument = (fields[name] for name in angles)
        times = fields["perihelion_time"], fields.get("epoch", fields["perihelion_time"])
        elements = Elements(q, e, inclination, ascending_node, argument, *times)
    except InputError as error:
        raise node.error(f": {error}") from None
    return SmallBody(fields.get("name", node.file.stem), (elements,), description="asteroid" if by_anomaly else "comet")
