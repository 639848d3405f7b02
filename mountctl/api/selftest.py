"""Trying each ability of a real mount, within the limits, for a report that is fit to be made public."""

import re
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from datetime import UTC
from functools import partial
from math import sqrt
from typing import NamedTuple

from mountctl import __version__
from mountctl.control import orders
from mountctl.control.order import Order
from mountctl.control.planning.plan import TrackOptions, plan_target
from mountctl.control.runner import Runner, Statuses
from mountctl.control.status import Status
from mountctl.errors import MountctlError, MountError, SafetyError
from mountctl.sky.angles import ARCSEC, separation
from mountctl.sky.place import Target
from mountctl.sky.times import parse_time
from mountctl.targets.coordinates import FixedPoint

BY = "selftest"
_TRACK_S = 10
#: Hour angles and declinations (towards the visible pole) to choose from, the furthest from the Sun's path first.
_SPOTS = [(ha, dec) for dec in (60, 45, 70, 30, 10) for ha in (35, 20, 55)]
# Commands and replies that hold the site, or from which it follows.
_TELLS_THE_SITE = re.compile(r":(S[tgGLCaz]|SXT[012]|G[tgSLCGAZ]|GX4[23]|GXP)|(GET|PUT) (site|sidereal|utc)")
# An alt-az mount's declination at home gives the latitude, and so do a motor board's counts and rates.
_TELLS_THE_LATITUDE = re.compile(r":(G[Dd]|Sd|[jHIM][12])|GET declination'|Declination=")
_IS_INDI = re.compile(r"""['"](def|set|new|message) """)
_TELLS_NOTHING_IN_INDI = re.compile(r"'\w+ (EQUATORIAL_EOD|POLLING|GUIDE_RATE|TELESCOPE_(TRACK|TIMED|SLEW_RATE))")
# A hand controller's are in binary or hexadecimal: its site and time, and then its positions. Its echo may bring any.
_HANDSET_SITE, _HANDSET_POSITION = re.compile(r"""['"]([whWH]|K\\x)"""), re.compile(r"'[ers]([0-9A-F]{8}|'$)")
Step = Generator[Status, None, str]


class Result(NamedTuple):
    name: str
    verdict: str  #: passed, failed or skipped
    detail: str


class _Skip(Exception):
    """This mount lacks the ability, or an earlier step has failed."""


class SelfTest:
    def __init__(self, runner: Runner) -> None:
        """Nothing moves yet. Raises if the mount is not ready, or if no spot in the sky will do."""
        self._runner, self._controller, self._stop = runner, runner.controller, threading.Event()
        self._controller.rig.require_position()
        self.results: list[Result] = []
        self._spots = [spot for sense in (-1, 1) if (spot := self._spot(sense))]
        if not self._spots:
            raise SafetyError("No spot for the test is within the limits now. Check them, or try after dark.")

    def motions(self) -> list[str]:
        """What will move, in the order in which it will."""
        return [
            *(f"slew to {spot.name}, and track for {_TRACK_S} s" for spot in self._spots),
            "make small moves there, of up to 1°",
            "start a slew and stop it",
            "go home, then park and unpark",
        ]

    @property
    def was_interrupted(self) -> bool:
        return self._stop.is_set()

    def run(self, stop: threading.Event) -> Statuses:
        self._stop = stop
        steps: dict[str, Callable[[], Step]] = {
            **{f"Goto {number}": partial(self._goto, spot) for number, spot in enumerate(self._spots, 1)},
            "Fine correction": self._shift,
            "Guide pulse": self._pulse,
            "Manual move": self._move,
            "Stop in a slew": self._stop_a_slew,
            "Home": self._home,
            "Park": self._park,
        }
        try:
            with suppress(_Skip):
                yield from self._finish(orders.unpark(self._controller, BY))
            for name, step in steps.items():
                try:
                    if self._stop.is_set():
                        raise _Skip("The test was interrupted.")
                    self.results.append(Result(name, "passed", (yield from step())))
                except _Skip as reason:
                    self.results.append(Result(name, "skipped", str(reason)))
                except MountctlError as error:
                    self.results.append(Result(name, "failed", str(error)))
                    self._runner.make_safe()
        finally:
            self._runner.make_safe()

    def _spot(self, sense: int) -> Target | None:
        rig = self._controller.rig
        for ha, dec in _SPOTS:
            name = f"hour angle {sense * ha:+}°, declination {dec * rig.geometry.pole_deg / 90:+.0f}°"
            ra = rig.sidereal.at(rig.clock.now()) - sense * ha
            spot = FixedPoint(name, ra % 360, dec * rig.geometry.pole_deg / 90, "date")
            with suppress(SafetyError):
                if plan_target(rig.scene(), spot, TrackOptions(search_days=0)).window.end > rig.clock.now() + 1200:
                    return spot
        return None

    # The steps. Each returns what it found.

    def _goto(self, spot: Target) -> Step:
        order = orders.track(self._controller, spot, TrackOptions(), BY)
        yield from self._watch(order, 900, lambda status: status.state == "tracking")
        errors = []
        for status in self._watch(order, _TRACK_S):
            errors.append(status.error_arcsec or 0)
            yield status
        error = sqrt(sum(error**2 for error in errors) / len(errors))
        side = f", pier side {status.pier_side}" if status.pier_side else ""
        means = order.follower.means if order.follower else "gotos"
        found = f"{error:.1f}″ RMS from its own reading, by {means}{side}. {order.message or ''}".strip()
        if error > (40 if means == "gotos" else 3) + self._step_arcsec():
            raise MountError(f"It tracks no better than {found}")
        return found

    def _shift(self) -> Step:
        order, before = self._tracking(), self._controller.status
        orders.shift(self._controller, 0, 90 * ARCSEC)
        yield from self._watch(order, 25)
        return self._compare(before, 90)

    def _pulse(self) -> Step:
        order, before, mount = self._tracking(), self._controller.status, self._controller.rig.mount
        if not mount.can.guide_rate_arcsec_s or not order.follower or order.follower.means == "gotos":
            raise _Skip("This mount takes no pulses, or its reading does not show them.")
        for _ in range(3):
            yield from self._watch(order, orders.guide(self._controller, 0, 0.9) + 1.5)
        moved = self._moved_arcsec(before)
        if moved < 3:
            raise MountError("Three pulses of 0.9 s did not move it.")
        return f"{moved / 2.7:.1f}″/s"

    def _move(self) -> Step:
        order, before = self._tracking(), self._controller.status
        if not self._controller.rig.mount.can.manual_moves:
            raise _Skip("This mount is not moved by hand.")
        orders.move(self._controller, 1, 0.1, BY, 2)
        yield from self._watch(order, 5)
        after, is_altaz = self._controller.status, self._controller.rig.geometry.type == "altaz"
        start, end = ((status.alt_deg if is_altaz else status.dec_deg) or 0 for status in (before, after))
        north = end - start
        if not 0.02 < north < 1 or after.moving_by_hand:
            raise MountError(f"A move of 2 s, north or up, went {north:+.2f}°.")
        return f"{north:.2f}° in 2 s, and it stopped"

    def _stop_a_slew(self) -> Step:
        order = orders.park(self._controller, BY)
        yield from self._watch(order, 60, lambda status: (status.slew_progress or 0) > 0.1)
        before, began = self._controller.status, self._runner.clock.monotonic()
        yield from self._finish(orders.stop(self._controller, BY))
        seconds = self._runner.clock.monotonic() - began
        return f"at rest after {seconds:.1f} s and {self._moved_arcsec(before) / 3600:.1f}°"

    def _home(self) -> Step:
        yield from self._finish(orders.home(self._controller, BY))
        return "by its firmware" if self._controller.rig.mount.can.homes else "by a goto"

    def _park(self) -> Step:
        yield from self._finish(orders.park(self._controller, BY))
        how = "in its firmware" if self._controller.rig.pose.reading.state.parked else "by a goto"
        yield from self._finish(orders.unpark(self._controller, BY))
        return f"{how}, and unparked again"

    # What they share

    def _watch(self, order: Order, seconds: float, until: Callable[[Status], bool] | None = None) -> Statuses:
        ends_at = self._runner.clock.monotonic() + seconds
        while self._runner.clock.monotonic() < ends_at:
            yield (status := self._runner.step())
            if self._stop.is_set():
                raise _Skip("The test was interrupted.")
            if until and until(status):
                return
            if not order.is_running:
                raise order.error or MountError(order.message or "It ended early.")
        if until:
            raise MountError(f"It did not get there in {seconds:.0f} s.")

    def _finish(self, order: Order | None) -> Statuses:
        if order:
            yield from self._runner.see_through(order, self._stop)
            if order.outcome != "done":
                raise _Skip("The test was interrupted.")

    def _tracking(self) -> Order:
        if self._controller.status.state != "tracking":
            raise _Skip("The mount is not on a target.")
        return self._controller.order

    def _compare(self, before: Status, wanted_arcsec: float) -> str:
        moved = self._moved_arcsec(before)
        found = f"asked for {wanted_arcsec:.0f}″, it went {moved:.0f}″"
        if abs(moved - wanted_arcsec) > 20 + self._step_arcsec():
            raise MountError(found.capitalize() + ".")
        return found

    def _moved_arcsec(self, before: Status) -> float:
        now = self._controller.status
        return 3600 * separation(before.ra_deg or 0, before.dec_deg or 0, now.ra_deg or 0, now.dec_deg or 0)

    def _step_arcsec(self) -> float:
        reading = self._controller.rig.pose.reading
        return max(reading.ra_resolution_deg, reading.dec_resolution_deg) * 3600


def report(runner: Runner, results: list[Result], trace: str) -> str:
    mount, site = runner.controller.mount, runner.controller.installation.site
    assert mount
    lines = [
        f"mountctl {__version__} selftest",
        f"Mount: {mount.product}, {mount.type}, {mount.dialect} dialect" + f", {mount.baud} baud" * bool(mount.baud),
        f"Site: about {site.latitude_deg:+.0f}°, {site.longitude_deg:+.0f}° east",
        f"Abilities: {mount.can}",
        "",
        *(f"{result.name}: {result.verdict}: {result.detail}".replace(str(site), "the site") for result in results),
        "",
        "The line, in seconds from the start. Digits that would give away the site are shown as x.",
        *_without_the_site(trace, is_altaz=mount.type == "altaz"),
    ]
    return "\n".join(lines) + "\n"


def _without_the_site(trace: str, *, is_altaz: bool) -> Iterator[str]:
    """The time of day goes too, since with any RA at home it gives the longitude."""
    began, is_secret, is_hidden = None, False, False
    for line in trace.splitlines():
        time, direction, data = line.split(" ", 2)
        began = began or parse_time(time, UTC)
        if direction == ">":
            is_secret = bool(_TELLS_THE_SITE.search(data) or (is_altaz and _TELLS_THE_LATITUDE.search(data)))
            is_hidden = bool(_HANDSET_SITE.match(data) or (is_altaz and _HANDSET_POSITION.match(data)))
        if is_hidden:
            kept = 2 if direction == ">" else 1
            data = data[:kept] + "x" * min(len(data) - kept - 1, 8) + data[-1]
        if _IS_INDI.match(data):  # where each line stands by itself
            is_secret = not _TELLS_NOTHING_IN_INDI.match(data) or (is_altaz and "EQUATORIAL" in data)
        yield f"{parse_time(time, UTC) - began:9.3f} {direction} {_masked(data) if is_secret else data}"


def _masked(data: str) -> str:
    name = re.match(r"':(SXT\d|GX4\d|GXP\d)", data)
    kept = name.end() if name else 0
    return data[:kept] + re.sub(r"\d|[A-F](?=[\dA-F]{0,5}\\r)", "x", data[kept:])
