"""Whether the mount's idea of where and when it is agrees with ours."""

from dataclasses import dataclass
from typing import Literal

from mountctl.messages import Message
from mountctl.mounts.base.facts import Setup
from mountctl.mounts.base.mount import Mount
from mountctl.remedies import Remedy
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, wrap180
from mountctl.sky.site import Site
from mountctl.sky.trajectory import SiderealClock

_WARN_S, _REFUSE_S = 2, 60
_SITE_STEP_S = 4  # the wire gives the site to 1′
_SIDEREAL_GAIN_S_DAY = 236.555
_SET_THEM = Remedy("set_site_and_time")


@dataclass(frozen=True)
class Agreement:
    setup: Setup
    sidereal_error_s: float
    level: Literal["good", "warn", "refuse"]
    message: str
    #: Whether its latitude, or its pole, is so far from ours that its reading does not show its axes.
    has_wrong_site: bool = False


def compare_site_and_time(mount: Mount, site: Site, sidereal: SiderealClock) -> Agreement:
    """A bad verdict is given only when a second look agrees: one wrong digit on the line is not a wrong clock."""
    verdicts: list[Agreement] = []
    for _ in range(4):
        verdict = _judge(mount.setup(), site, sidereal)
        repeated = any(
            earlier.setup[:2] == verdict.setup[:2]
            and earlier.level == verdict.level
            and abs(verdict.sidereal_error_s - earlier.sidereal_error_s) < 1.5
            for earlier in verdicts
        )
        if verdict.level == "good" or repeated:
            break
        verdicts.append(verdict)
    return verdict


def _judge(setup: Setup, site: Site, sidereal: SiderealClock) -> Agreement:
    """On whatever the mount tells. Every angle counts as the time that the sky takes to turn through it."""
    latitude = site.latitude_deg if setup.latitude_deg is None else setup.latitude_deg
    longitude = site.longitude_deg if setup.longitude_deg is None else setup.longitude_deg
    error_s = wrap180(longitude - site.longitude_deg) * 240
    if setup.sidereal_deg is not None:
        error_s = wrap180(setup.sidereal_deg - sidereal.at(setup.sampled_at)) * 240
        if abs(error_s) < _REFUSE_S and abs(wrap180(longitude + site.longitude_deg)) < 0.02:
            longitude = site.longitude_deg  # it counts eastward, or drops the sign: its sidereal time is right
    elif setup.utc is not None:
        error_s = wrap180(error_s / 240 + (setup.utc - setup.sampled_at) * SIDEREAL_RATE_DEG_S) * 240
    east_s = wrap180(longitude - site.longitude_deg) * 240
    site_s = max(abs(latitude - site.latitude_deg) * 240, abs(east_s)) - _SITE_STEP_S
    worst_s = max(abs(error_s), site_s)
    has_wrong_site = bool(setup.fault) or abs(latitude - site.latitude_deg) * 240 - _SITE_STEP_S > _REFUSE_S
    if not setup.is_time_set:
        unset = Message("The mount has not been told the time since it was switched on. ", _SET_THEM, ".")
        return Agreement(setup, error_s, "refuse", unset, has_wrong_site)
    if worst_s <= _REFUSE_S and setup.fault:
        faulty = Message(f"{setup.fault} With the mount at home, ", _SET_THEM, ".")
        return Agreement(setup, error_s, "refuse", faulty, has_wrong_site)
    if worst_s <= _REFUSE_S and not setup.is_aligned:
        return Agreement(setup, error_s, "refuse", "The mount is not aligned. Align it from its handset.")
    if worst_s <= _WARN_S:
        parts = {"site": None not in (setup.latitude_deg, setup.longitude_deg), "time": setup.tells_time}
        if untold := " and ".join(part for part, is_told in parts.items() if not is_told):
            return Agreement(
                setup, error_s, "warn", f"The mount does not tell its {untold}. Check that on its handset."
            )
        return Agreement(setup, error_s, "good", "The mount's site and sidereal time agree with ours.")
    findings = []
    if abs(error_s) > _WARN_S:
        findings.append(f"sidereal time is {abs(error_s):.0f} s {'ahead of' if error_s > 0 else 'behind'} ours")
    if site_s > _WARN_S:
        findings.append(f"site is {Site(latitude, longitude)}, not {site}")
    message = Message(
        f"The mount's {', and its '.join(findings)}. {_likely_cause(longitude, site, error_s - east_s, site_s)} "
        "If the config and this computer's clock are right, ",
        _SET_THEM,
        ".",
    )
    return Agreement(setup, error_s, "refuse" if worst_s > _REFUSE_S else "warn", message, has_wrong_site)


def _likely_cause(longitude_deg: float, site: Site, clock_s: float, site_s: float) -> str:
    if site_s > _REFUSE_S:
        if abs(wrap180(longitude_deg + site.longitude_deg)) < 0.25 < abs(site.longitude_deg) * 2:
            return "The sign of its longitude is reversed: mounts count west as positive."
        return "Its site was never set, or is another one."
    hours, days = clock_s / 3609.86, clock_s / _SIDEREAL_GAIN_S_DAY
    if abs(abs(hours) - 1) < 0.012:
        return "One hour suggests summer time (daylight saving), or a wrong UTC offset."
    if abs(days) > 0.9 and abs(days - round(days)) < 0.03:
        return f"That is what a date {abs(round(days))} day(s) wrong would do."
    if abs(hours) > 0.4 and abs(2 * hours - round(2 * hours)) < 0.024:
        return "So round a figure suggests a wrong UTC offset, or summer time."
    if abs(clock_s) > 2 * _REFUSE_S:
        return "Its date or time is wrong, or was lost when it restarted."
    return "Its clock has drifted, or its site is only roughly set."
