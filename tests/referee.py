"""Judges a simulated mount from its true axes. It imports nothing from mountctl's limits, geometry or sky."""

from itertools import pairwise
from math import acos, asin, atan2, cos, degrees, radians, sin

import numpy as np

STOPPING_DISTANCE_DEG = 2.0  # what OnStepX needs from 4°/s


def horizontal(ha, dec, latitude):
    h, d, p = map(radians, (ha, dec, latitude))
    up = sin(d) * sin(p) + cos(d) * cos(p) * cos(h)
    return degrees(atan2(sin(h) * cos(d), cos(h) * sin(p) * cos(d) - sin(d) * cos(p))) + 180, degrees(asin(up))


def sun_azalt(time, latitude, longitude):
    """The Astronomical Almanac's short formulas, good to 0.01°."""
    n = (time - 946728000) / 86400
    g = radians(357.528 + 0.9856003 * n)
    along, tilt = radians(280.460 + 0.9856474 * n + 1.915 * sin(g) + 0.020 * sin(2 * g)), radians(23.436)
    ra, dec = degrees(atan2(cos(tilt) * sin(along), cos(along))), degrees(asin(sin(tilt) * sin(along)))
    return horizontal(280.46062 + 360.98564737 * n + longitude - ra, dec, latitude)


class Referee:
    """Looks at the mount five times a simulated second, also while the controller is waiting for a reply."""

    def __init__(self, bench, horizon=()):
        self.fouls = set()
        self.bench, self.limits, self.kind = bench, bench.config.limits, bench.config.mount.type
        self.latitude, self.longitude = bench.site.latitude_deg, bench.site.longitude_deg
        self.horizon = np.array(horizon or [(0, -90)]).T
        self.lowest = 90
        self._last_look = 0
        sleep = bench.clock.sleep

        def sleep_and_look(seconds, wake=None):
            for before, after in pairwise(
                [*np.arange(0, seconds, 0.2).tolist(), seconds] if seconds > 0.2 else (0, seconds)
            ):
                sleep(after - before)
                if bench.clock.monotonic() - self._last_look >= 0.19:
                    self._last_look = bench.clock.monotonic()
                    self.fouls |= self.breaches(bench.mount.true_axes(), STOPPING_DISTANCE_DEG, 0)

        bench.clock.sleep = sleep_and_look

    def floor(self, az, leeway):
        nearby = np.linspace(az - leeway, az + leeway, 5)
        return np.interp(nearby, *self.horizon, period=360).min() if self.horizon.size > 2 else -90

    def breaches(self, axes, leeway, sun_leeway):
        (first, second), limits = axes, self.limits
        az, alt = axes if self.kind == "altaz" else horizontal(first, second, self.latitude)
        # A German mount must pass through the pole to flip, and a mount is parked facing it, however low it is.
        pole_az, pole_alt = 180 * (self.latitude < 0), abs(self.latitude)
        pole_is_low = pole_alt < max(limits.min_altitude_deg, self.floor(pole_az, 0)) + 6
        excused = self.kind != "altaz" and pole_is_low and alt > pole_alt - 6 and leeway > 0
        sun_az, sun_alt = sun_azalt(self.bench.mount.time, self.latitude, self.longitude)
        a, s = radians(alt), radians(sun_alt)
        from_sun = degrees(acos(min(1, sin(a) * sin(s) + cos(a) * cos(s) * cos(radians(az - sun_az)))))
        low, high = {
            "german": (-limits.past_meridian_deg, 180 + limits.past_meridian_deg),
            "fork": limits.hour_angle_range_deg or (-185, 185),
            "altaz": limits.azimuth_range_deg,
        }[self.kind]
        dec_low, dec_high = limits.declination_range_deg or (-90, 90)
        found = {
            "altitude": alt < limits.min_altitude_deg - leeway and not excused,
            "horizon": alt < self.floor(az, leeway / max(cos(a), 0.1)) - leeway and not excused,
            "overhead": alt > (limits.max_altitude_deg or 90) + leeway,
            "first axis": not low - leeway <= first <= high + leeway,
            "second axis": not dec_low - leeway <= degrees(asin(sin(radians(second)))) <= dec_high + leeway,
            "sun": sun_alt > -0.8 + sun_leeway and from_sun < limits.sun_avoidance_deg - sun_leeway,
        }
        return {name for name, breached in found.items() if breached}
