"""What a pointing model leaves over."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.projections.polar import PolarAxes

from mountctl.plots import canvas
from mountctl.pointing.model.fit import Fit
from mountctl.pointing.model.run import Run


def residuals(run: Run, fit: Fit) -> Figure:
    solution, geometry = fit.solution, run.geometry
    summary = f"{solution.points} points, {len(solution.terms_arcsec)} terms, sky RMS {solution.rms_arcsec:.1f}″"
    figure = canvas.titled(f"Pointing residuals: {run.caption[:70]}", summary, (11, 8.5))
    scatter, sky = figure.add_subplot(221), figure.add_subplot(222, projection="polar")
    by_first, by_second = figure.add_subplot(223), figure.add_subplot(224)
    assert isinstance(sky, PolarAxes)
    first, second = ("Azimuth", "Altitude") if geometry.type == "altaz" else ("Hour angle", "Declination")
    az, alt = np.array([geometry.azalt(point.true) for point in run.points]).T
    place = (az % 360, alt) if geometry.type == "altaz" else np.array([geometry.hadec(p.true) for p in run.points]).T
    across, along = fit.residuals_arcsec.T
    groups = np.array(
        [f"Pier side {side}" if (side := geometry.side(p.axes)) else "Points" for p in run.points], object
    )
    groups[np.array(fit.outliers, int) - 1] = "Left out"
    sizes = 5 + 25 * np.minimum(np.hypot(across, along) / max(solution.rms_arcsec, 1e-3), 3) ** 2
    for name in sorted(set(groups)):
        shown, colour = groups == name, {"Left out": "crimson", "Pier side west": "#e08e0b"}.get(name, "#1f5fa8")
        scatter.scatter(across[shown], along[shown], 12, colour, label=name)
        sky.scatter(np.radians(az[shown]), 90 - alt[shown], sizes[shown], colour, alpha=0.5, lw=0)
        by_first.scatter(place[0][shown], across[shown], 12, colour)
        by_second.scatter(place[1][shown], along[shown], 12, colour)
    scatter.add_patch(Circle((0, 0), solution.rms_arcsec, fill=False, ls="--", label="Sky RMS"))
    scatter.set(xlabel=f"In {first.lower()}, on the sky (″)", ylabel=f"In {second.lower()} (″)")
    scatter.set_aspect("equal", "datalim")
    sky.set_theta_zero_location("N")
    sky.set_xticks(np.radians([0, 90, 180, 270]), list("NESW"))
    sky.set_yticks([30, 60, 90], ["60°", "30°", ""])
    sky.set_title("Where on the sky; larger is worse", fontsize=10)
    for panel, name in ((by_first, first), (by_second, second)):
        panel.axhline(0, color="0.3", lw=0.8)
        panel.set(xlabel=f"{name} (°)", ylabel=f"Residual in {name.lower()} (″)")
    return figure
