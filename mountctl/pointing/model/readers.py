"""Reading a pointing run of any kind, told from its content."""

import json
from pathlib import Path

import numpy as np

from mountctl.errors import InputError
from mountctl.files import read_text
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.pointing.model import run, tpoint
from mountctl.pointing.model.run import Point, Run
from mountctl.sky.angles import swap_horizon

_MOUNTWIZZARD_FIELDS = ("siderealTime", "raJNowM", "decJNowM", "raJNowS", "decJNowS", "azimuth", "altitude")
_IS_WEST = {"W": True, "WEST": True, "E": False, "EAST": False}
_IS_SOLVED = {"true": True, "1": True, "false": False, "0": False, "none": False}


def read_run(path: Path) -> Run:
    text = read_text(path, limit_mb=20)
    if run.SIGNATURE in text.lstrip()[:1000].lower():
        found = run.parse_run(text, path)
    else:
        found = _parse_mountwizzard(text, path) if text.lstrip().startswith("[") else tpoint.parse_dat(text, path)
    if len(found.points) > run.MOST_POINTS:
        raise InputError(f"{path} has over {run.MOST_POINTS} points. Use a shorter run.")
    return found


def _parse_mountwizzard(text: str, path: Path) -> Run:
    """Both its positions are airless, so refraction drops out. It gives no site, but the latitude can be worked out."""
    rows, sides, number = [], [], 0
    try:
        for number, entry in enumerate(json.loads(text), 1):  # noqa: B007 - for the message
            if _IS_SOLVED[str(entry.get("success", True)).lower()]:
                rows.append([float(entry[field]) for field in _MOUNTWIZZARD_FIELDS])
                sides.append(_IS_WEST[entry["pierside"].strip().upper()])
                if not np.all(np.abs(rows[-1]) <= (48, 48, 90, 48, 90, 720, 90)):
                    raise ValueError(entry)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError(
            f"{path} is not a whole MountWizzard4 model, at point {max(number, 1)}. Save it again."
        ) from None
    if not rows:
        raise InputError(f"{path} has no solved points. Use another run.")

    def altitude_misfit(latitude: float) -> float:
        return sum(abs(swap_horizon((row[0] - row[1]) * 15, row[2], latitude)[1] - row[6]) for row in rows[:50])

    geometry, points = (
        Geometry("german", min(range(-900, 901), key=lambda tenths: altitude_misfit(tenths / 10)) / 10),
        [],
    )
    for (sidereal, mount_ra, mount_dec, ra, dec, _, _), is_west in zip(rows, sides, strict=True):
        axes = geometry.pose((sidereal - mount_ra) * 15, mount_dec, Axes(90, 0), "west" if is_west else "east")
        points.append(Point(axes, geometry.pose((sidereal - ra) * 15, dec, axes)))
    return Run(geometry, tuple(points), path.name)
