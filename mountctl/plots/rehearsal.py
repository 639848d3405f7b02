"""A rehearsed night."""

import numpy as np
from matplotlib.figure import Figure

from mountctl.api.rehearsal import Rehearsal
from mountctl.config import Config
from mountctl.plots import canvas
from mountctl.sky.place import observe
from mountctl.sky.times import to_datetime
from mountctl.targets.names import short_name
from mountctl.targets.planets import THE_SUN

_COLOURS = {
    "tracking": "#1b7f3b",
    "slewing": "#e08e0b",
    "flipping": "crimson",
    "waiting": "#7b5ea7",
    "parking": "#1f77b4",
}
_MOST_POINTS = 6000


def night(rehearsal: Rehearsal, config: Config) -> Figure:
    verdict = "It cannot be done in full" if rehearsal.problems else "It can be done"
    figure, (height, axis, error) = canvas.new_figure(f"Rehearsal at {config.site}", verdict, rows=3)
    every = len(rehearsal.statuses) // _MOST_POINTS + 1
    statuses = [
        s for n, s in enumerate(rehearsal.statuses) if n % every == 0 or s.state in ("slewing", "flipping", "parking")
    ]
    times, states = np.array([s.time for s in statuses]), np.array([s.state for s in statuses])
    dates = np.array([to_datetime(time) for time in times])
    light = canvas.light_of(observe(THE_SUN, config.site, times).airless_alt_deg)
    curves = [s.alt_deg for s in statuses], [s.axes_deg and s.axes_deg[0] for s in statuses]
    for panel, values in zip((height, axis), curves, strict=True):
        panel.plot(dates, np.array(values, float), color="0.6", lw=1, label="At rest")
        for state in set(_COLOURS) & set(states):
            shown = np.where(states == state, np.array(values, float), np.nan)
            panel.plot(dates, shown, color=_COLOURS[state], lw=2, label=state.capitalize())
    floor = [config.limits.floor_deg(s.az_deg or 0) for s in statuses]
    height.fill_between(dates, 0, floor, color=canvas.GROUND, alpha=0.3, lw=0, label="Below the limits")
    error.plot(
        dates,
        np.where(states == "tracking", np.array([s.true_error_arcsec for s in statuses], float), np.nan),
        color=_COLOURS["tracking"],
        lw=0.5,
    )
    for panel in (height, axis, error):
        for index, (name, _, colour) in enumerate(canvas.LIGHT[:2]):
            if any(light == index):
                panel.fill_between(
                    dates,
                    0,
                    1,
                    (light == index).tolist(),
                    color=colour,
                    alpha=0.15,
                    lw=0,
                    label=name,
                    transform=panel.get_xaxis_transform(),
                )
        panel.margins(x=0)
    tracks = [event for event in rehearsal.timeline if event.event == "track"]
    for event, before in zip(tracks, [None, *tracks], strict=False):
        if not before or before.target != event.target:
            height.text(event.time, 91, short_name(str(event.target)), fontsize=8)  # type: ignore[arg-type]
    height.set(ylabel="Altitude (°)", ylim=(0, 98))
    axis.set(ylabel="Azimuth axis (°)" if config.mount.type == "altaz" else "Hour-angle axis (°)")
    error.set(ylabel="Expected error (″)", xlabel=f"Time ({config.site.timezone})", ylim=(0, None))
    canvas.dates_across(error, config.site.timezone)
    return figure
