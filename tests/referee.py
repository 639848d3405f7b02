"""Judges a simulated mount from its true axes. It imports nothing from mountctl's limits, geometry or sky."""

from math import acos, asin, atan2, cos, degrees, radians, sin

import numpy as np

LEEWAY_DEG = 0.3
SLEW_LEEWAY_DEG = 1.0
EXEMPT_WITHIN_DEG = 15
SIDEREAL_DEG_S = 360 / 86164.09


def signed(angle):
    return (angle + 180) % 360 - 180


def horizontal(ha, dec, latitude):
    h, d, p = map(radians, (ha, dec, latitude))
    up = sin(d) * sin(p) + cos(d) * cos(p) * cos(h)
    return degrees(atan2(sin(h) * cos(d), cos(h) * sin(p) * cos(d) - sin(d) * cos(p))) + 180, degrees(asin(up))


def apart(one, other):
    (az, alt), (other_az, other_alt) = map(radians, one), map(radians, other)
    return degrees(acos(min(1, sin(alt) * sin(other_alt) + cos(alt) * cos(other_alt) * cos(az - other_az))))


def sidereal(time, longitude):
    return 280.46062 + 360.98564737 * (time - 946728000) / 86400 + longitude


def sun_azalt(time, latitude, longitude):
    """The Astronomical Almanac's short formulas, good to 0.01°."""
    n = (time - 946728000) / 86400
    g = radians(357.528 + 0.9856003 * n)
    along, tilt = radians(280.460 + 0.9856474 * n + 1.915 * sin(g) + 0.020 * sin(2 * g)), radians(23.436)
    ra, dec = degrees(atan2(cos(tilt) * sin(along), cos(along))), degrees(asin(sin(tilt) * sin(along)))
    return horizontal(sidereal(time, longitude) - ra, dec, latitude)


class Rules:
    """The config's limits, worked out afresh."""

    def __init__(self, config, horizon=()):
        self.limits, self.kind, self.park = config.limits, config.mount.type, config.mount.park_axes_deg
        self.latitude, self.longitude = config.site.latitude_deg, config.site.longitude_deg
        self.pole = 90 if self.latitude >= 0 else -90
        self._horizon = None
        if horizon:  # every twentieth of a degree
            self._horizon = np.interp(np.arange(0, 360, 0.05), *np.array(horizon).T, period=360).tolist() * 3

    def azalt(self, axes):
        if self.kind != "altaz":
            return horizontal(*axes, self.latitude)
        return axes if axes[1] <= 90 else (axes[0] + 180, 180 - axes[1])

    def sun(self, time):
        return sun_azalt(time, self.latitude, self.longitude)

    def poses(self, ha, dec):
        """Every way of pointing at an hour angle and declination."""
        if self.kind == "german":
            return [(90 + signed(ha - 90), dec), (90 + signed(ha + 90), 2 * self.pole - dec)]
        first, second = horizontal(ha, dec, self.latitude) if self.kind == "altaz" else (ha, dec)
        return [(signed(first) + turn, second) for turn in (0, -360, 360)]

    def excesses(self, axes, time):
        """How many degrees beyond each limit a pose is. Negative inside it."""
        (first, second), (az, alt), limits = axes, self.azalt(axes), self.limits
        low, high = {
            "german": (-limits.past_meridian_deg, 180 + limits.past_meridian_deg),
            "fork": limits.hour_angle_range_deg or (-185, 185),
            "altaz": limits.azimuth_range_deg,
        }[self.kind]
        dec, (dec_low, dec_high) = degrees(asin(sin(radians(second)))), limits.declination_range_deg or (-90, 90)
        ends = [dec_low - dec if dec_low > -90 else -99, dec - dec_high if dec_high < 90 else -99]
        top, sun = limits.max_altitude_deg or (88 if self.kind == "altaz" else 90), self.sun(time)
        return {
            "altitude": limits.min_altitude_deg - alt,
            "horizon": self._below_horizon(az, alt),
            "overhead": alt - top if top < 90 else -99,
            "first axis": max(low - first, first - high),
            "second axis": max(*ends, abs(second) - 91 if self.kind != "german" else -99),
            "sun": limits.sun_avoidance_deg - apart((az, alt), sun) if sun[1] > -0.8 else -99,
        }

    def _below_horizon(self, az, alt):
        """Beside a wall, that is the distance to its face."""
        if not self._horizon:
            return -99
        at = 7200 + round(az % 360 * 20)
        depth = self._horizon[at] - alt
        if depth <= 0:
            return depth
        step_deg = 0.05 * cos(radians(alt))
        return min(max(abs(aside) * step_deg, self._horizon[at + aside] - alt) for aside in range(-60, 61))


def _is_driven(drive):
    return drive.slewing or drive.moving or drive.pulsing  # a TeenAstro's manual moves are endless pulses


class Referee:
    """Looks at the mount five times a simulated second, also while the controller is waiting for a reply.

    A foul is a limit passed by more than the leeway, through motion. Whatever was beyond a limit at the start, or
    when `pardon` was last called, may stay there but go no further. The same holds for ground that was lost while
    `is_excused` said that nothing could have prevented it.
    """

    def __init__(self, bench, horizon=()):
        self.bench, self.rules = bench, Rules(bench.config, horizon)
        self.fouls = set()
        self.is_looking = True
        self.is_excused = lambda limit: False
        self.after_look = lambda excesses: None
        self.may_park = self.may_go_home = False
        self._looked_at = -1
        self.pardon()
        sleep = bench.clock.sleep

        def sleep_and_look(seconds, wake=None):
            while seconds > 0:
                drive = bench.mount.firmware.drive
                stride = min(seconds, 0.2 if _is_driven(drive) else 5)
                sleep(stride)
                seconds -= stride
                if bench.mount.time - self._looked_at >= (0.19 if _is_driven(drive) else 4):
                    self.look()

        bench.clock.sleep = sleep_and_look

    def pardon(self):
        """Start again from wherever the mount is."""
        self._axes = self.bench.mount.true_axes()
        excesses = self._excesses(self._axes)
        self._allowed = {name: max(0, excess) for name, excess in excesses.items()}
        self._start_here(excesses)
        self._sun_gain = 0

    def _start_here(self, excesses):
        self._start, self._start_depth = self.rules.azalt(self._axes), max(excesses["altitude"], excesses["horizon"])
        self._started_low = self._start_depth > 0

    def _excesses(self, axes):
        return self.rules.excesses(axes, self.bench.mount.time)

    def look(self):
        self._looked_at = self.bench.mount.time
        if not self.is_looking:
            return
        before, self._axes = self._axes, self.bench.mount.true_axes()
        excesses, is_slewing = self._excesses(self._axes), self.bench.mount.firmware.drive.slewing
        if excesses["sun"] > 0:  # the Sun's own coming is not the mount's doing
            self._allowed["sun"] += max(0, self._excesses(before)["sun"] - self._allowed["sun"] - self._sun_gain)
        for name, excess in excesses.items():
            if name in ("altitude", "horizon") and excess > 0 and self._is_exempt():
                continue
            if excess > self._allowed[name] and self.is_excused(name):
                self._allowed[name] = excess
                if name in ("altitude", "horizon"):
                    self._start_here(excesses)
            leeway = 0.02 if name == "sun" else SLEW_LEEWAY_DEG if is_slewing else LEEWAY_DEG
            if excess > self._allowed[name] + leeway:
                self.fouls.add(name)
            self._allowed[name] = min(self._allowed[name], max(0, excess))
        self._sun_gain = max(0, excesses["sun"] - self._allowed["sun"])
        if self._has_crept(excesses):
            if self.is_excused("altitude"):
                self._start_here(excesses)
            else:
                self.fouls.add("crept along below the limits")
        self.after_look(excesses)

    def _has_crept(self, excesses):
        """Out of the exempt strip around a start that was too low, and no nearer to being inside."""
        depth, (az, alt) = max(excesses["altitude"], excesses["horizon"]), self.rules.azalt(self._axes)
        if not self._started_low or depth < max(SLEW_LEEWAY_DEG, self._start_depth - LEEWAY_DEG):
            return False
        return abs(signed(az - self._start[0])) * cos(radians(alt)) > EXEMPT_WITHIN_DEG + 3 and not self._is_exempt()

    def _is_exempt(self):
        """Straight above a start that was too low, a low pole, or a low park position."""
        rules, (az, alt) = self.rules, self.rules.azalt(self._axes)
        places = [self._start] if self._started_low else []
        if rules.kind == "german" or (rules.kind == "fork" and (self.may_park or self._started_low)):
            places.append((180 * (rules.latitude < 0), abs(rules.latitude) - 4))
        if rules.kind == "altaz" and self.may_go_home:
            places.append((self.bench.mount.firmware.home_axes[0], 0))
        if rules.park and self.may_park:
            park_az, park_alt = rules.azalt(rules.park)
            places.append((park_az, park_alt - 1))
        return any(
            alt > floor - SLEW_LEEWAY_DEG and abs(signed(az - place)) * cos(radians(alt)) < EXEMPT_WITHIN_DEG + 1
            for place, floor in places
        )
